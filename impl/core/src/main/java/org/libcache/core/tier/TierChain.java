package org.libcache.core.tier;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.BooleanSupplier;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.TierStats;
import org.libcache.core.expiry.Clock;
import org.libcache.core.rules.MemoryCache;
import org.libcache.core.rules.MemoryCache.Ending;
import org.libcache.core.rules.Request;
import org.libcache.core.support.CallbackScope;
import org.libcache.core.table.Slots;
import org.libcache.core.tier.GuardedTier.Outcome;
import org.libcache.tier.Tier;
import org.libcache.tier.WriteMode;

/**
 * The chain of tiers behind one cache. None of this runs under the cache's lock.
 *
 * <p>Whatever concerns a key in the tiers, together with its effect in memory, happens under that
 * key's lock. So a read or write in flight is over before a set or remove begins, and cannot undo
 * it. What concerns all keys excludes all that, though a tier may be cleared afterwards, since it
 * is not read until then. A thread has one key's lock at most, and takes the cache's lock inside
 * it.
 *
 * <p>One tier may be shared, so that it reports what other hosts change: see {@link Invalidations}.
 */
public final class TierChain<R extends Request> {
  /** There is a bit for each in an int. */
  private static final int MAX = 16;

  /** A set starts again this often at most, if other hosts change its key meanwhile. */
  private static final int MAX_RESTARTS = 2;

  /** All keys wait while this many are removed from the tiers. */
  private static final int REMOVALS_PER_TURN = 64;

  private final Levels<R> levels;
  private final ReentrantReadWriteLock allKeys = new ReentrantReadWriteLock();
  private final KeyLocks keyLocks = new KeyLocks();
  private final Watches watches = new Watches();
  private final MemoryCache memory;
  private final Clock clock;
  private final BacklogWriter writer;
  private volatile @Nullable Invalidations invalidations;

  /** A bit for each tier that is written through. */
  private int through;

  public TierChain(MemoryCache memory, Clock clock) {
    this.memory = memory;
    this.clock = clock;
    this.levels = new Levels<>(memory);
    this.writer = new BacklogWriter(memory.writes, levels, allKeys, keyLocks);
  }

  int count() {
    return levels.tiers().size();
  }

  /** Returns the number of keys that other hosts' changes would be noticed for. */
  public int watchedKeys() {
    return watches.size();
  }

  public void checkRoomForAnother() {
    if (count() == MAX) {
      throw new IllegalArgumentException("a cache has at most " + MAX + " tiers");
    }
  }

  /** For use in {@link MemoryCache#whileUnused}. */
  public void add(GuardedTier tier, WriteMode mode, Coder<R> coder, CallbackScope scope) {
    checkRoomForAnother();
    Invalidations watcher = new Invalidations(scope, memory, this, tier, watches);
    boolean isShared = tier.watch(watcher);
    if (isShared && levels.shared >= 0) {
      throw new IllegalArgumentException(
          "a cache can have only one tier that reports other hosts' changes, as Redis does");
    }
    levels.add(tier, coder);
    through |= mode == WriteMode.THROUGH ? 1 << (count() - 1) : 0;
    memory.setWriter(through, writer::catchUp);
    if (isShared) {
      invalidations = watcher;
      levels.shared = count() - 1;
    }
    if (levels.shared >= 0) {
      levels.distrustOthers(); // Nobody has told them what changed while they were closed.
    }
  }

  /**
   * Follows a miss in memory: answers the request from a tier, or says that none has the key. The
   * caller must {@link #finish} the request.
   *
   * @param millisToLive the most time for the value in memory, or 0
   */
  public boolean fetch(R request, long millisToLive) {
    EncodedKey key = watch(request, levels.encodeKey(request));
    KeyLocks.KeyLock joined = keyLocks.join(key.bytes[0]);
    int missesBefore = joined.misses;
    return under(
        joined,
        () -> {
          boolean found = memory.get(request);
          if (found || joined.misses != missesBefore) {
            return found;
          }
          for (int i = 0; i < key.bytes.length && !found; i++) {
            found = fetchFrom(i, key, request, millisToLive);
          }
          if (!found) {
            joined.countMiss();
          }
          return found;
        });
  }

  /** Stops watching the request's key, unless that has passed to an entry. */
  public void finish(R request) {
    if (request.tierKey instanceof EncodedKey key && !key.hasEntered) {
      key.left();
    }
  }

  private EncodedKey watch(R request, byte[][] bytes) {
    EncodedKey key = new EncodedKey(bytes, levels.shared < 0 ? null : watches);
    request.tierKey = key;
    if (key.watches != null) {
      watches.begin(key);
    }
    return key;
  }

  /**
   * Earlier tiers get no copy: by the time it was written, another process might have removed it.
   */
  private boolean fetchFrom(int index, EncodedKey key, R request, long millisToLive) {
    Tier.@Nullable Stored[] found = new Tier.Stored[1];
    Outcome outcome = levels.tier(index).get(key.bytes[index], found);
    key.lacking |= outcome == Outcome.NOTHING ? 1 << index : 0;
    Tier.Stored stored = found[0];
    if (stored == null || stored.expiresAt() <= clock.millis()) {
      return false;
    }
    long deadline =
        Math.min(clock.deadlineAt(stored.expiresAt()), clock.deadlineAfter(millisToLive));
    R decoded = levels.decode(index, key.bytes[index], stored.value(), request);
    if (decoded != null) {
      key.isSecondHand = index != levels.shared;
      decoded.tierKey = key;
      decoded.deadline = deadline;
      memory.restore(request, decoded);
    }
    return decoded != null;
  }

  /**
   * Makes way for a value that was loaded after a {@link #fetch}. A tier that could not be read may
   * have an older one. The shared tier is spared, or a host that is cut off would in the end clear
   * it for all.
   */
  public void beforeDelivery(R request, long millisToLive) {
    EncodedKey key = (EncodedKey) requireNonNull(request.tierKey);
    planWrites(key, request, clock.expiryAfter(millisToLive));
    int spared = key.lacking | (levels.shared < 0 ? 0 : 1 << levels.shared);
    if (Integer.bitCount(spared) < key.bytes.length) {
      under(keyLocks.join(key.bytes[0]), () -> levels.removeOld(key.bytes, spared));
    }
  }

  /**
   * Takes the key's old value from every tier, and then has the new one stored in memory.
   *
   * <p>News of an earlier change may arrive during the removal, and cannot be told from news of a
   * later one. Starting again keeps it from undoing this set. Under strict limits memory goes first
   * instead, since it may refuse.
   */
  public void set(R request, long millisToLive) {
    long expiry = clock.expiryAfter(millisToLive);
    byte[][] bytes = levels.encodeKey(request);
    memory.checkAlive();
    under(
        keyLocks.join(bytes[0]),
        () -> {
          try {
            if (memory.hasStrictLimits()) {
              planWrites(watch(request, bytes), request, expiry);
              memory.set(request);
              return levels.removeOld(bytes, 0);
            }
            EncodedKey key;
            int restarts = 0;
            do {
              finish(request);
              key = watch(request, bytes);
              planWrites(key, request, expiry);
              levels.removeOld(bytes, 0);
            } while (key.isStale && restarts++ < MAX_RESTARTS);
            memory.set(request);
            return true;
          } finally {
            finish(request);
          }
        });
  }

  /** Notes that every tier lacks the value. In memory it lives no longer than in any of them. */
  private void planWrites(EncodedKey key, R request, long expiry) {
    long[] expiries = new long[key.bytes.length];
    long earliest = Tier.NEVER;
    for (int i = 0; i < expiries.length; i++) {
      expiries[i] = Math.min(expiry, clock.expiryAfter(levels.tier(i).millisToLive));
      earliest = Math.min(earliest, expiries[i]);
    }
    key.expiries = earliest == Tier.NEVER ? null : expiries;
    key.cost = request.cost;
    key.unwritten = request.isValueNull() ? 0 : (1 << expiries.length) - 1;
    request.deadline = clock.deadlineAt(earliest);
  }

  /**
   * Removes a key from all but the shared tier, and then runs something before it is read again.
   */
  void removeFromOthers(byte[] key, Runnable then) {
    byte[][] keys = new byte[count()][];
    Arrays.fill(keys, key);
    under(
        keyLocks.join(key),
        () -> {
          levels.removeOld(keys, memory.isDestroyed() ? -1 : 1 << levels.shared);
          then.run();
          return true;
        });
  }

  /** The same for all keys. */
  void clearOthers(Runnable then) {
    allKeys.writeLock().lock();
    try {
      levels.distrustOthers();
      then.run();
    } finally {
      allKeys.writeLock().unlock();
    }
    levels.repairOthers();
  }

  /** Removes the key from memory and from every tier, and says whether any had it. */
  public boolean remove(R request) {
    byte[][] keys = levels.encodeKey(request);
    return under(
        keyLocks.join(keys[0]),
        () -> {
          boolean found = memory.remove(request);
          return (found || !request.expectsValue) && (levels.removeOrThrow(keys) || found);
        });
  }

  /**
   * Removes the keys in memory that pass a test, from there and from every tier.
   *
   * @param requestOf gives a request with a slot's key
   */
  public void removeIf(IntPredicate test, IntFunction<R> requestOf) {
    List<byte[][]> keys = new ArrayList<>();
    IntPredicate noting = key -> test.test(key) && keys.add(levels.encodeKey(requestOf.apply(key)));
    CacheException failure = null;
    for (int cursor = Slots.END; cursor != Slots.NONE; keys.clear()) {
      allKeys.writeLock().lock();
      try {
        cursor = memory.scans.removeSome(cursor, REMOVALS_PER_TURN, noting);
      } finally {
        try {
          failure = levels.removeEach(keys, failure);
        } finally {
          allKeys.writeLock().unlock();
          writer.catchUp();
        }
      }
    }
    if (failure != null) {
      throw failure;
    }
  }

  /** Empties memory and then every tier. The shared one takes long, and misses do not wait. */
  public void clear() {
    GuardedTier failed = null;
    allKeys.writeLock().lock();
    try {
      memory.removeAll();
      for (GuardedTier tier : levels.tiers()) {
        tier.distrust();
        failed = tier.isShared() || tier.repair() ? failed : tier;
      }
    } finally {
      allKeys.writeLock().unlock();
    }
    int shared = levels.shared;
    Levels.report(shared < 0 || levels.tier(shared).repair() ? failed : levels.tier(shared));
  }

  /** Writes every ripe value that a tier lacks, and flushes the stores. */
  public void flush() {
    levels.tiers().forEach(GuardedTier::repair);
    GuardedTier failed = writer.flush();
    allKeys.readLock().lock();
    try {
      for (GuardedTier tier : levels.tiers()) {
        failed = tier.flush() ? failed : tier;
      }
    } finally {
      allKeys.readLock().unlock();
    }
    Levels.report(failed);
  }

  /** Runs no codec, so it is safe while a C process exits. */
  public void flushStores() {
    levels.tiers().forEach(GuardedTier::flush);
  }

  /** Makes up for missed removals even if the cache is idle, since other processes may read. */
  public void repair() {
    levels.repairOthers();
    Invalidations watcher = invalidations;
    if (watcher != null) {
      watcher.catchUp();
    }
  }

  /** Flushes, and empties memory while no write holds a value. Closes if that ends the cache. */
  public boolean end(Ending ending) {
    try {
      flush();
    } catch (CacheException e) {
      // It has been logged and counted, and a tier may lose anything.
    }
    allKeys.writeLock().lock();
    try {
      boolean unused = memory.vacate(ending);
      if (memory.isDestroyed()) {
        levels.tiers().forEach(GuardedTier::close);
      }
      return unused;
    } finally {
      allKeys.writeLock().unlock();
    }
  }

  public List<TierStats> stats() {
    List<TierStats> stats = new ArrayList<>();
    levels.tiers().forEach(tier -> stats.add(tier.stats()));
    return List.copyOf(stats);
  }

  private boolean under(KeyLocks.KeyLock joined, BooleanSupplier body) {
    allKeys.readLock().lock();
    try {
      joined.lock.lock();
      try {
        return body.getAsBoolean();
      } finally {
        joined.lock.unlock();
      }
    } finally {
      allKeys.readLock().unlock();
      keyLocks.leave(joined);
      writer.catchUp();
    }
  }
}
