package org.libcache.core.tier;

import static org.libcache.core.table.Slots.END;
import static org.libcache.core.table.Slots.NONE;

import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.jspecify.annotations.Nullable;
import org.libcache.core.rules.Backlog.Write;
import org.libcache.core.rules.WriteHolds;
import org.libcache.core.tier.GuardedTier.Outcome;
import org.libcache.tier.Tier;

/** Makes the writes that the rules have decided on, under the locks of the {@link TierChain}. */
final class BacklogWriter {
  private final WriteHolds holds;
  private final Levels<?> levels;
  private final ReentrantReadWriteLock allKeys;
  private final KeyLocks keyLocks;

  BacklogWriter(
      WriteHolds holds, Levels<?> levels, ReentrantReadWriteLock allKeys, KeyLocks keyLocks) {
    this.holds = holds;
    this.levels = levels;
    this.allKeys = allKeys;
    this.keyLocks = keyLocks;
  }

  /** Makes the calling thread's writes, unless it is in the midst of something in the tiers. */
  void catchUp() {
    if (holds.backlog.anyWaiting()
        && allKeys.getReadHoldCount() == 0
        && !allKeys.isWriteLockedByCurrentThread()) {
      writeAll(false);
    }
  }

  /** Writes every ripe value that a tier lacks, one at a time. Returns a tier that failed. */
  @Nullable GuardedTier flush() {
    GuardedTier failed = null;
    for (int cursor = END; cursor != NONE; ) {
      allKeys.readLock().lock(); // This keeps memory from making the write as it unlocks.
      try {
        cursor = holds.flushNext(cursor);
        GuardedTier tier = writeAll(failed == null);
        failed = tier == null ? failed : tier;
      } finally {
        allKeys.readLock().unlock();
      }
    }
    return failed;
  }

  private @Nullable GuardedTier writeAll(boolean insist) {
    GuardedTier failed = null;
    for (Write write = holds.backlog.next(); write != null; write = holds.backlog.next()) {
      boolean locked = false;
      try {
        allKeys.readLock().lock();
        locked = true;
        for (int i = 0; i < write.keys().size(); i++) {
          GuardedTier tier =
              write(write, (EncodedKey) write.keys().get(i), insist && failed == null);
          failed = tier == null ? failed : tier;
        }
      } catch (OutOfMemoryError e) {
        for (int i = 0; i < write.keys().size(); i++) {
          write.keys().get(i).unwritten = 0;
        }
      } finally {
        holds.finish(write);
        if (locked) {
          allKeys.readLock().unlock();
        }
      }
    }
    return failed;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // The key's lock orders the updates.
  private @Nullable GuardedTier write(Write write, EncodedKey key, boolean insist) {
    GuardedTier failed = null;
    int value = NONE;
    KeyLocks.KeyLock joined = keyLocks.join(key.bytes[0]);
    joined.lock.lock();
    try {
      value = holds.hold(write, key);
      for (int i = 0; i < key.bytes.length; i++) {
        if ((key.unwritten & write.tiers() & 1 << i) != 0) {
          boolean done = value == NONE || key.isStale || put(i, key, value, insist);
          key.unwritten &= done || write.isLastChance() ? ~(1 << i) : -1;
          failed = done ? failed : levels.tier(i);
        }
      }
    } finally {
      if (value != NONE) {
        holds.release(write);
      }
      joined.lock.unlock();
      keyLocks.leave(joined);
    }
    return failed;
  }

  private boolean put(int index, EncodedKey key, int value, boolean insist) {
    GuardedTier tier = levels.tier(index);
    if (!tier.mayPut(key.bytes[index], insist)) {
      return false;
    }
    byte[] bytes;
    try {
      bytes = levels.encodeValue(index, value, key.cost);
    } catch (RuntimeException | Error e) {
      tier.codecFailed(e);
      return false;
    }
    long expiry = key.expiries == null ? Tier.NEVER : key.expiries[index];
    Outcome outcome = tier.put(key.bytes[index], bytes, expiry);
    if (tier.isShared() && (outcome == Outcome.FAILED || key.isStale)) {
      // It may have crossed another host's removal, or may yet. News precedes the write's reply.
      tier.remove(key.bytes[index], false);
    }
    return outcome != Outcome.FAILED;
  }
}
