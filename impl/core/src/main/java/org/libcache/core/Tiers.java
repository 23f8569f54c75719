package org.libcache.core;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.Loaded;
import org.libcache.TierStats;
import org.libcache.core.GuardedTier.Outcome;
import org.libcache.tier.Tier;

/**
 * The chain of tiers behind one {@link Engine}. None of this runs under the cache's lock.
 *
 * <p>Whatever concerns a key in the tiers, together with its effect in memory, happens under that
 * key's lock. So a read or write in flight is over before a set or remove begins, and cannot undo
 * it. What concerns all keys excludes all that, though a tier may be cleared afterwards, since it
 * is not read until then. A thread has one key's lock at most, and takes the cache's lock inside
 * it.
 *
 * <p>One tier may be shared, so that it reports what other hosts change: see {@link Invalidations}.
 */
final class Tiers<K, V extends @Nullable Object> {
  /** There is a bit for each in an int. */
  static final int MAX = 16;

  /** Ending waits this often for other threads' writes. Threads that keep setting never stop. */
  private static final int MAX_WAITS = 500;

  /** A set starts again this often at most, if other hosts change its key meanwhile. */
  private static final int MAX_RESTARTS = 2;

  private final List<Level<K, V>> levels = new CopyOnWriteArrayList<>();
  private final ReentrantReadWriteLock allKeys = new ReentrantReadWriteLock();
  private final KeyLocks keyLocks = new KeyLocks();
  private final Memory<K, V> memory;
  private final Backlog<K, V> backlog;
  private final Expirer<K, V> expirer;
  private final Watches<K, V> watches;
  private final BacklogWriter<K, V> writer;
  private volatile @Nullable Invalidations<K, V> invalidations;

  /** The index of the shared tier, or -1. */
  private volatile int shared = -1;

  Tiers(Memory<K, V> memory) {
    this.memory = memory;
    this.backlog = memory.contents.backlog;
    this.expirer = memory.contents.expirer;
    this.watches = memory.contents.watches;
    this.writer = new BacklogWriter<>(memory, levels, allKeys, keyLocks);
  }

  int count() {
    return levels.size();
  }

  void add(GuardedTier tier, Coder<K, V> coder, Face face) {
    Invalidations<K, V> watcher = new Invalidations<>(face, memory, this, tier);
    boolean isShared = tier.watch(watcher);
    if (isShared && shared >= 0) {
      throw new IllegalArgumentException(
          "a cache can have only one tier that reports other hosts' changes, as Redis does");
    }
    levels.add(new Level<>(tier, coder));
    if (isShared) {
      invalidations = watcher;
      shared = levels.size() - 1;
    }
    if (shared >= 0) {
      distrustOthers(); // Nobody has told them what changed while they were closed.
    }
  }

  /** Returns terms under which a value is still to be written to every tier. */
  Terms<K, V> termsFor(byte[][] keys, V value, long expiresAt) {
    long[] expiries = null;
    long earliest = expiresAt;
    for (int i = 0; i < keys.length; i++) {
      long millis = levels.get(i).tier().millisToLive;
      long expiry = millis == 0 ? expiresAt : expirer.expiryAfter(millis);
      if (expiry < expiresAt) {
        if (expiries == null) {
          expiries = new long[keys.length];
          Arrays.fill(expiries, expiresAt);
        }
        expiries[i] = expiry;
        earliest = Math.min(earliest, expiry);
      }
    }
    Terms<K, V> terms = new Terms<>(earliest, keys, value == null ? 0 : (1 << keys.length) - 1);
    terms.expiries = expiries;
    return terms;
  }

  /** Follows a miss in memory. The caller must {@link #finish} the result. */
  Search<K, V> search(K key) {
    byte[][] keys = encode(key);
    Watches.Watch<K, V> watch = watch(keys);
    try {
      return new Search<>(keys, watch);
    } catch (OutOfMemoryError e) {
      watches.abandon(watch);
      throw e;
    }
  }

  void finish(Search<K, V> search) {
    watches.abandon(search.watch);
  }

  private Watches.@Nullable Watch<K, V> watch(byte[][] keys) {
    return shared < 0 ? null : watches.begin(keys[0]);
  }

  /** Returns the key's record with one more hold, or null. */
  @Nullable ValueRecord<K, V> fetch(Search<K, V> search, K key, int hash, Hold hold) {
    KeyLocks.KeyLock joined = keyLocks.join(search.keys[0]);
    int missesBefore = joined.misses;
    return this.<@Nullable ValueRecord<K, V>>under(
        joined,
        () -> {
          ValueRecord<K, V> record = memory.lookUpLocked(key, hash, hold);
          if (record != null || joined.misses != missesBefore) {
            return record;
          }
          for (int i = 0; i < search.keys.length && record == null; i++) {
            record = fetchFrom(i, search, key, hash, hold);
          }
          if (record == null) {
            joined.countMiss();
          }
          return record;
        });
  }

  private @Nullable ValueRecord<K, V> fetchFrom(
      int index, Search<K, V> search, K key, int hash, Hold hold) {
    Level<K, V> level = levels.get(index);
    byte[][] keys = search.keys;
    Tier.@Nullable Stored[] found = new Tier.Stored[1];
    search.lacking |= level.tier().get(keys[index], found) == Outcome.NOTHING ? 1 << index : 0;
    Tier.Stored stored = found[0];
    if (stored == null) {
      return null;
    }
    long expiresAt = Math.min(stored.expiresAt(), expirer.expiryAfter(0));
    // Earlier tiers get no copy: by the time it was written, another process might have removed it.
    Terms<K, V> terms = new Terms<>(expiresAt, keys, 0);
    Loaded<V> loaded = null;
    K decodedKey = null;
    try {
      loaded = expirer.hasExpired(terms) ? null : level.coder().decodeValue(stored.value());
      if (loaded != null && level.coder().decodesKeys()) {
        decodedKey = level.coder().decodeKey(keys[index]);
      }
    } catch (RuntimeException | Error e) {
      level.tier().codecFailed(e);
    }
    if (loaded == null) {
      return null;
    }
    if (decodedKey == null && level.coder().decodesKeys()) {
      memory.discard(loaded.value());
      return null;
    }
    terms.watch = search.watch;
    if (search.watch != null) {
      search.watch.isSecondHand = index != shared;
    }
    return memory.restore(key, hash, decodedKey, loaded, hold, terms);
  }

  /**
   * Makes way for a value that was loaded. A tier that could not be read may have an older one. The
   * shared tier is spared, or a host that is cut off would in the end clear it for all.
   */
  void beforeDelivery(Search<K, V> search, Terms<K, V> terms) {
    terms.watch = search.watch;
    int spared = search.lacking | (shared < 0 ? 0 : 1 << shared);
    if (Integer.bitCount(spared) < search.keys.length) {
      under(keyLocks.join(search.keys[0]), () -> removeOld(search.keys, spared));
    }
  }

  /**
   * Takes the key's old value from every tier, and then has the new one stored in memory.
   *
   * <p>News of an earlier change may arrive during the removal, and cannot be told from news of a
   * later one. Starting again keeps it from undoing this set.
   */
  void set(Terms<K, V> terms, Runnable inMemory) {
    under(
        keyLocks.join(terms.keys[0]),
        () -> {
          try {
            int restarts = 0;
            do {
              watches.abandon(terms.watch);
              terms.watch = watch(terms.keys);
              removeOld(terms.keys, 0);
            } while (terms.isStale() && restarts++ < MAX_RESTARTS);
            inMemory.run();
            return true;
          } finally {
            watches.abandon(terms.watch);
          }
        });
  }

  /** Spares the tiers whose bits are given. */
  private boolean removeOld(byte[][] keys, int spared) {
    for (int i = 0; i < keys.length; i++) {
      if ((spared & 1 << i) == 0) {
        levels.get(i).tier().remove(keys[i], false);
      }
    }
    return true;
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
          removeOld(keys, memory.destroyed ? -1 : 1 << shared);
          then.run();
          return true;
        });
  }

  /** The same for all keys. */
  void clearOthers(Runnable then) {
    allKeys.writeLock().lock();
    try {
      distrustOthers();
      then.run();
    } finally {
      allKeys.writeLock().unlock();
    }
    repairOthers();
  }

  private void distrustOthers() {
    levels.stream().map(Level::tier).filter(t -> !t.isShared()).forEach(GuardedTier::distrust);
  }

  private void repairOthers() {
    for (Level<K, V> level : levels) {
      if (!memory.destroyed && !level.tier().isShared() && level.tier().wantsRepair()) {
        level.tier().repair();
      }
    }
  }

  /** Removes the key from memory and from every tier, and says whether any had it. */
  boolean remove(K key, BooleanSupplier inMemory) {
    byte[][] keys = encode(key);
    return under(
        keyLocks.join(keys[0]),
        () -> {
          boolean found = inMemory.getAsBoolean();
          GuardedTier failed = null;
          for (int i = 0; i < keys.length; i++) {
            Outcome outcome = levels.get(i).tier().remove(keys[i], true);
            found |= outcome == Outcome.DONE;
            failed = outcome == Outcome.FAILED ? levels.get(i).tier() : failed;
          }
          report(failed);
          return found;
        });
  }

  /** Empties memory and then every tier. The shared one takes long, and misses do not wait. */
  void clear(Runnable inMemory) {
    GuardedTier failed = null;
    allKeys.writeLock().lock();
    try {
      inMemory.run();
      for (Level<K, V> level : levels) {
        level.tier().distrust();
        failed = level.tier().isShared() || level.tier().repair() ? failed : level.tier();
      }
    } finally {
      allKeys.writeLock().unlock();
    }
    report(shared < 0 || levels.get(shared).tier().repair() ? failed : levels.get(shared).tier());
  }

  /** Writes every ripe value that a tier lacks, and flushes the stores. */
  void flush() {
    GuardedTier failed = null;
    levels.forEach(level -> level.tier().repair());
    allKeys.readLock().lock(); // This keeps memory from making the writes as it unlocks.
    try {
      memory.deferFlush();
      failed = writer.writeAll(true);
      for (Level<K, V> level : levels) {
        failed = level.tier().flush() ? failed : level.tier();
      }
    } finally {
      allKeys.readLock().unlock();
    }
    report(failed);
  }

  /** Runs no codec, so it is safe while a C process exits. */
  void flushStores() {
    levels.forEach(level -> level.tier().flush());
  }

  /** Makes up for missed removals even if the cache is idle, since other processes may read. */
  void repair() {
    repairOthers();
    Invalidations<K, V> watcher = invalidations;
    if (watcher != null) {
      watcher.catchUp();
    }
  }

  /** Flushes, and has memory emptied once no write holds a value. Closes if that ends the cache. */
  boolean end(BooleanSupplier inMemory, BooleanSupplier hasEnded) {
    try {
      flush();
    } catch (CacheException e) {
      // It has been logged and counted, and a tier may lose anything.
    }
    for (int tries = 1; ; tries++) {
      allKeys.writeLock().lock();
      try {
        if (backlog.unfinished.get() == 0 || tries == MAX_WAITS) {
          boolean unused = inMemory.getAsBoolean();
          if (hasEnded.getAsBoolean()) {
            levels.forEach(level -> level.tier().close());
          }
          return unused;
        }
      } finally {
        allKeys.writeLock().unlock();
      }
      LockSupport.parkNanos(100_000);
    }
  }

  void catchUp() {
    writer.catchUp();
  }

  List<TierStats> stats() {
    List<TierStats> stats = new ArrayList<>();
    levels.forEach(level -> stats.add(level.tier().stats()));
    return List.copyOf(stats);
  }

  private <T extends @Nullable Object> T under(KeyLocks.KeyLock joined, Supplier<T> body) {
    allKeys.readLock().lock();
    try {
      joined.lock.lock();
      try {
        return body.get();
      } finally {
        joined.lock.unlock();
      }
    } finally {
      allKeys.readLock().unlock();
      keyLocks.leave(joined);
      catchUp();
    }
  }

  /** Returns the key's bytes for each tier. */
  byte[][] encode(K key) {
    byte[][] keys = new byte[levels.size()][];
    for (int i = 0; i < keys.length; i++) {
      keys[i] = levels.get(i).coder().encodeKey(key);
      if (shared >= 0 && !Arrays.equals(keys[i], keys[0])) {
        throw new CacheException(
            Errno.EINVAL,
            "beside a tier that reports other hosts' changes, all tiers need the same key codec");
      }
    }
    return keys;
  }

  private static void report(@Nullable GuardedTier failed) {
    if (failed != null) {
      throw new CacheException(Errno.EIO, failed.describeFailure());
    }
  }
}
