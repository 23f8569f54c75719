package org.libcache.core;

import java.util.List;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.jspecify.annotations.Nullable;
import org.libcache.core.GuardedTier.Outcome;

/** Makes the writes that wait in the {@link Backlog}, under the locks of the {@link Tiers}. */
final class BacklogWriter<K, V extends @Nullable Object> {
  private final Memory<K, V> memory;
  private final Backlog<K, V> backlog;
  private final Expirer<K, V> expirer;
  private final List<Level<K, V>> levels;
  private final ReentrantReadWriteLock allKeys;
  private final KeyLocks keyLocks;

  BacklogWriter(
      Memory<K, V> memory,
      List<Level<K, V>> levels,
      ReentrantReadWriteLock allKeys,
      KeyLocks keyLocks) {
    this.memory = memory;
    this.backlog = memory.contents.backlog;
    this.expirer = memory.contents.expirer;
    this.levels = levels;
    this.allKeys = allKeys;
    this.keyLocks = keyLocks;
  }

  /**
   * Makes the calling thread's deferred writes, unless it is in the midst of something in the
   * tiers.
   */
  void catchUp() {
    if (backlog.unfinished.get() > 0
        && allKeys.getReadHoldCount() == 0
        && !allKeys.isWriteLockedByCurrentThread()) {
      writeAll(false);
    }
  }

  /** Returns a tier that failed, if any did. */
  @Nullable GuardedTier writeAll(boolean insist) {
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
          boolean isStale = terms.entry == null || terms.isStale() || expirer.hasExpired(terms);
          boolean done = isStale || put(levels.get(i), terms, i, write.record().value, insist);
          terms.unwritten &= done || write.isLastChance() ? ~(1 << i) : -1;
          failed = done ? failed : levels.get(i).tier();
        }
      }
    } finally {
      joined.lock.unlock();
      keyLocks.leave(joined);
    }
    return failed;
  }

  private boolean put(Level<K, V> level, Terms<K, V> terms, int index, V value, boolean insist) {
    if (!level.tier().mayPut(terms.keys[index], insist)) {
      return false;
    }
    byte[] bytes;
    try {
      bytes = level.coder().encodeValue(value);
    } catch (RuntimeException | Error e) {
      level.tier().codecFailed(e);
      return false;
    }
    Outcome outcome = level.tier().put(terms.keys[index], bytes, terms.expiryIn(index));
    if (level.tier().isShared() && (outcome == Outcome.FAILED || terms.isStale())) {
      // It may have crossed another host's removal, or may yet. News precedes the write's reply.
      level.tier().remove(terms.keys[index], false);
    }
    return outcome != Outcome.FAILED;
  }
}
