package org.libcache.core.tier;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.core.rules.MemoryCache;
import org.libcache.core.rules.Request;
import org.libcache.core.tier.GuardedTier.Outcome;

/** The tiers of a {@link TierChain} in their order, each with its codecs. The chain locks. */
final class Levels<R extends Request> {
  /** The index of the shared tier, or -1. */
  volatile int shared = -1;

  private final List<GuardedTier> tiers = new CopyOnWriteArrayList<>();
  private final List<Coder<R>> coders = new CopyOnWriteArrayList<>();
  private final MemoryCache memory;
  private final CostCheck costs;

  Levels(MemoryCache memory) {
    this.memory = memory;
    this.costs = new CostCheck(memory);
  }

  void add(GuardedTier tier, Coder<R> coder) {
    coders.add(tiers.size(), coder);
    tiers.add(tier);
  }

  List<GuardedTier> tiers() {
    return tiers;
  }

  GuardedTier tier(int index) {
    return tiers.get(index);
  }

  /** Returns the key's bytes for each tier. */
  byte[][] encodeKey(R request) {
    byte[][] keys = new byte[tiers.size()][];
    for (int i = 0; i < keys.length; i++) {
      keys[i] = coders.get(i).encodeKey(request);
      if (shared >= 0 && !Arrays.equals(keys[i], keys[0])) {
        throw new CacheException(
            Errno.EINVAL,
            "beside a tier that reports other hosts' changes, all tiers need the same key codec");
      }
    }
    return keys;
  }

  /** Encodes the value in a slot that is held, and was set with this cost. */
  byte[] encodeValue(int index, int slot, long cost) {
    Coder<R> coder = coders.get(index);
    byte[] bytes = coder.encodeValue(slot);
    costs.encoded(cost, bytes.length, () -> coder.wouldCostSize(slot, bytes.length));
    return bytes;
  }

  /** Returns a request like the one that asked, with what a tier had; or null if a codec fails. */
  @Nullable R decode(int index, byte[] key, byte[] value, R asked) {
    Coder<R> coder = coders.get(index);
    R decoded = null;
    try {
      decoded = coder.decodeValue(value, asked);
      if (decoded != null) {
        coder.findCost(decoded, value.length);
        costs.decoded(decoded.cost, value.length);
        if (coder.decodeKey(key, decoded)) {
          return decoded;
        }
      }
    } catch (RuntimeException | Error e) {
      tier(index).codecFailed(e);
    }
    if (decoded != null) {
      memory.discard(decoded);
    }
    return null;
  }

  /** Makes way for a new value. It spares the tiers whose bits are given. */
  boolean removeOld(byte[][] keys, int spared) {
    for (int i = 0; i < keys.length; i++) {
      if ((spared & 1 << i) == 0) {
        tier(i).remove(keys[i], false);
      }
    }
    return true;
  }

  /** Removes a key from every tier that will have it so, and says whether any had it. */
  boolean removeOrThrow(byte[][] keys) {
    boolean found = false;
    GuardedTier failed = null;
    for (int i = 0; i < keys.length; i++) {
      Outcome outcome = tier(i).remove(keys[i], true);
      found |= outcome == Outcome.DONE;
      failed = outcome == Outcome.FAILED ? tier(i) : failed;
    }
    report(failed);
    return found;
  }

  /** Returns the first failure. After one, it no longer waits for a tier that is down. */
  @Nullable CacheException removeEach(List<byte[][]> keys, @Nullable CacheException earlier) {
    CacheException failure = earlier;
    for (byte[][] key : keys) {
      try {
        if (failure == null) {
          removeOrThrow(key);
        } else {
          removeOld(key, 0);
        }
      } catch (CacheException e) {
        failure = e;
      }
    }
    return failure;
  }

  void distrustOthers() {
    tiers.stream().filter(tier -> !tier.isShared()).forEach(GuardedTier::distrust);
  }

  void repairOthers() {
    for (GuardedTier tier : tiers) {
      if (!memory.isDestroyed() && !tier.isShared() && tier.wantsRepair()) {
        tier.repair();
      }
    }
  }

  static void report(@Nullable GuardedTier failed) {
    if (failed != null) {
      throw new CacheException(Errno.EIO, failed.describeFailure());
    }
  }
}
