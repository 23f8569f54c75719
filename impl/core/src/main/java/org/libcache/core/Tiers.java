package org.libcache.core;

import java.util.ArrayList;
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
 * it. What concerns all keys excludes all that. A thread has one key's lock at most, and takes the
 * cache's lock inside it.
 */
final class Tiers<K, V extends @Nullable Object> {
  /** There is a bit for each in an int. */
  static final int MAX = 16;

  /** Ending waits this often for other threads' writes. Threads that keep setting never stop. */
  private static final int MAX_WAITS = 500;

  private record Level<K, V extends @Nullable Object>(GuardedTier tier, Coder<K, V> coder) {}

  private final List<Level<K, V>> levels = new CopyOnWriteArrayList<>();
  private final ReentrantReadWriteLock allKeys = new ReentrantReadWriteLock();
  private final KeyLocks keyLocks = new KeyLocks();
  private final Memory<K, V> memory;
  private final Backlog<K, V> backlog;
  private final Expirer<K, V> expirer;

  Tiers(Memory<K, V> memory, Backlog<K, V> backlog, Expirer<K, V> expirer) {
    this.memory = memory;
    this.backlog = backlog;
    this.expirer = expirer;
  }

  int count() {
    return levels.size();
  }

  void add(GuardedTier tier, Coder<K, V> coder) {
    levels.add(new Level<>(tier, coder));
  }

  /** Returns terms under which a value is still to be written to every tier. */
  Terms<K, V> termsFor(K key, V value, long expiresAt) {
    byte[][] keys = encode(key);
    long[] expiries = new long[keys.length];
    long earliest = expiresAt;
    for (int i = 0; i < keys.length; i++) {
      long millis = levels.get(i).tier.millisToLive;
      expiries[i] = millis == 0 ? expiresAt : Math.min(expiresAt, expirer.expiryAfter(millis));
      earliest = Math.min(earliest, expiries[i]);
    }
    Terms<K, V> terms = new Terms<>(earliest, keys, value == null ? 0 : (1 << keys.length) - 1);
    terms.expiries = earliest == expiresAt ? null : expiries;
    return terms;
  }

  /** Follows a miss in memory. Returns the key's record with one more hold, or null. */
  @Nullable ValueRecord<K, V> fetch(K key, int hash, Hold hold) {
    byte[][] keys = encode(key);
    KeyLocks.KeyLock joined = keyLocks.join(keys[0]);
    int missesBefore = joined.misses;
    return this.<@Nullable ValueRecord<K, V>>under(
        joined,
        () -> {
          ValueRecord<K, V> record = memory.lookUpLocked(key, hash, hold);
          if (record != null || joined.misses != missesBefore) {
            return record;
          }
          for (int i = 0; i < keys.length && record == null; i++) {
            record = fetchFrom(i, keys, key, hash, hold);
          }
          if (record == null) {
            joined.countMiss();
          }
          return record;
        });
  }

  private @Nullable ValueRecord<K, V> fetchFrom(
      int index, byte[][] keys, K key, int hash, Hold hold) {
    Level<K, V> level = levels.get(index);
    Tier.Stored stored = level.tier.get(keys[index]);
    if (stored == null) {
      return null;
    }
    long expiresAt = Math.min(stored.expiresAt(), expirer.expiryAfter(0));
    // Earlier tiers get no copy: by the time it was written, another process might have removed it.
    Terms<K, V> terms = new Terms<>(expiresAt, keys, 0);
    Loaded<V> loaded = null;
    K decodedKey = null;
    try {
      loaded = expirer.hasExpired(terms) ? null : level.coder.decodeValue(stored.value());
      if (loaded != null && level.coder.decodesKeys()) {
        decodedKey = level.coder.decodeKey(keys[index]);
      }
    } catch (RuntimeException | Error e) {
      level.tier.codecFailed(e);
    }
    if (loaded == null) {
      return null;
    }
    if (decodedKey == null && level.coder.decodesKeys()) {
      memory.discard(loaded.value());
      return null;
    }
    return memory.restore(key, hash, decodedKey, loaded, hold, terms);
  }

  /** Takes the key's old value from every tier, and then has the new one stored in memory. */
  void set(Terms<K, V> terms, Runnable inMemory) {
    under(
        keyLocks.join(terms.keys[0]),
        () -> {
          for (int i = 0; i < terms.keys.length; i++) {
            levels.get(i).tier.remove(terms.keys[i], false);
          }
          inMemory.run();
          return true;
        });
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
            Outcome outcome = levels.get(i).tier.remove(keys[i], true);
            found |= outcome == Outcome.DONE;
            failed = outcome == Outcome.FAILED ? levels.get(i).tier : failed;
          }
          report(failed);
          return found;
        });
  }

  /** Empties memory and then every tier. */
  void clear(Runnable inMemory) {
    allKeys.writeLock().lock();
    try {
      inMemory.run();
      GuardedTier failed = null;
      for (Level<K, V> level : levels) {
        failed = level.tier.clear() ? failed : level.tier;
      }
      report(failed);
    } finally {
      allKeys.writeLock().unlock();
    }
  }

  /** Writes every ripe value that a tier lacks, and flushes the stores. */
  void flush() {
    GuardedTier failed = null;
    allKeys.readLock().lock(); // This keeps memory from making the writes as it unlocks.
    try {
      for (Level<K, V> level : levels) {
        level.tier.repair();
      }
      memory.deferFlush();
      failed = writeBacklog(true);
      for (Level<K, V> level : levels) {
        failed = level.tier.flush() ? failed : level.tier;
      }
    } finally {
      allKeys.readLock().unlock();
    }
    report(failed);
  }

  /** Runs no codec, so it is safe while a C process exits. */
  void flushStores() {
    levels.forEach(level -> level.tier.flush());
  }

  /** Makes up for missed removals even if the cache is idle, since other processes may read. */
  void repair() {
    for (Level<K, V> level : levels) {
      if (level.tier.wantsRepair()) {
        level.tier.repair();
      }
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
            levels.forEach(level -> level.tier.close());
          }
          return unused;
        }
      } finally {
        allKeys.writeLock().unlock();
      }
      LockSupport.parkNanos(100_000);
    }
  }

  /** Makes the calling thread's deferred writes, unless it is in the midst of something here. */
  void catchUp() {
    if (backlog.unfinished.get() > 0
        && allKeys.getReadHoldCount() == 0
        && !allKeys.isWriteLockedByCurrentThread()) {
      writeBacklog(false);
    }
  }

  List<TierStats> stats() {
    List<TierStats> stats = new ArrayList<>();
    levels.forEach(level -> stats.add(level.tier.stats()));
    return List.copyOf(stats);
  }

  /** Returns a tier that failed, if any did. */
  private @Nullable GuardedTier writeBacklog(boolean insist) {
    GuardedTier failed = null;
    for (var write = backlog.next(); write != null; write = backlog.next()) {
      boolean locked = false;
      try {
        allKeys.readLock().lock();
        locked = true;
        for (Terms<K, V> terms : write.terms()) {
          GuardedTier tier = write(write, terms, insist && failed == null);
          failed = tier == null ? failed : tier;
        }
      } catch (OutOfMemoryError e) {
        write.terms().forEach(terms -> terms.unwritten = 0);
      } finally {
        memory.afterWrite(write);
        backlog.unfinished.decrementAndGet();
        if (locked) {
          allKeys.readLock().unlock();
        }
      }
    }
    return failed;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // The key's lock orders the updates.
  private @Nullable GuardedTier write(
      Backlog.Write<K, V> write, Terms<K, V> terms, boolean insist) {
    GuardedTier failed = null;
    KeyLocks.KeyLock joined = keyLocks.join(terms.keys[0]);
    joined.lock.lock();
    try {
      for (int i = 0; i < terms.keys.length; i++) {
        if ((terms.unwritten & write.tiers() & 1 << i) != 0) {
          boolean isStale = terms.entry == null || expirer.hasExpired(terms);
          boolean done = isStale || put(levels.get(i), terms, i, write.record().value, insist);
          terms.unwritten &= done || write.isLastChance() ? ~(1 << i) : -1;
          failed = done ? failed : levels.get(i).tier;
        }
      }
    } finally {
      joined.lock.unlock();
      keyLocks.leave(joined);
    }
    return failed;
  }

  private boolean put(Level<K, V> level, Terms<K, V> terms, int index, V value, boolean insist) {
    if (!level.tier.mayPut(terms.keys[index], insist)) {
      return false;
    }
    byte[] bytes;
    try {
      bytes = level.coder.encodeValue(value);
    } catch (RuntimeException | Error e) {
      level.tier.codecFailed(e);
      return false;
    }
    return level.tier.put(terms.keys[index], bytes, terms.expiryIn(index)) != Outcome.FAILED;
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

  private byte[][] encode(K key) {
    byte[][] keys = new byte[levels.size()][];
    for (int i = 0; i < keys.length; i++) {
      keys[i] = levels.get(i).coder.encodeKey(key);
    }
    return keys;
  }

  private static void report(@Nullable GuardedTier failed) {
    if (failed != null) {
      throw new CacheException(Errno.EIO, failed.describeFailure());
    }
  }
}
