package org.libcache.core;

import org.jspecify.annotations.Nullable;
import org.libcache.EvictionCause;

/** What one cache gives up under memory pressure. Methods take the lock unless they say not. */
final class Relief<K, V extends @Nullable Object> {
  /** The age of the coldest value when nothing can be evicted. */
  static final long NO_AGE = -1;

  /** Other threads get the lock after this many evictions. */
  static final int BATCH = 256;

  private final CacheLock lock;
  private final Contents<K, V> contents;

  volatile long minimumCount;

  /** The cache's size when growth was forbidden. The count is negative while growth is allowed. */
  private long frozenCount = -1;

  private long frozenCost;

  Relief(CacheLock lock, Contents<K, V> contents) {
    this.lock = lock;
    this.contents = contents;
  }

  /** Takes no lock, so it may be a little out of date. */
  boolean isEmpty() {
    return contents.count() == 0;
  }

  /** Takes no lock either. */
  long valuesToShed(Shortage.Order order) {
    return (long) Math.ceil(contents.count() * order.fraction());
  }

  /** The caller has the lock. */
  void beforeSet(boolean growthIsForbidden, long now) {
    contents.evictor.setTime(now);
    if (!growthIsForbidden) {
      frozenCount = -1;
    } else if (frozenCount < 0) {
      freeze();
    }
  }

  /** Takes back any growth that was forbidden. The caller has the lock. */
  void afterSet() {
    if (frozenCount < 0) {
      return;
    }
    // One costly value must not flush the rest, since its cost may have nothing to do with memory.
    long left = 1 + contents.count() / 16;
    while (hasGrown() && left > 0) {
      left = evict(1, false, 0) == 1 ? left - 1 : 0;
    }
    if (hasGrown()) {
      freeze();
    }
  }

  /** Returns how long ago the next value to evict was last used, in some unit. */
  long coldestAge(long now) {
    if (!tryLock(now)) {
      return NO_AGE;
    }
    try {
      ValueRecord<K, V> victim = contents.nextVictim(false);
      if (victim == null) {
        return NO_AGE;
      }
      contents.spare(victim);
      return contents.evictor.age(victim);
    } finally {
      lock.unlock();
    }
  }

  /** Evicts up to this many values of at least this age, and returns how many it did. */
  long shed(long values, boolean critical, long leastAge, long now) {
    long done = 0;
    for (boolean more = true; more && done < values && tryLock(now); ) {
      try {
        long batch = Math.min(values - done, BATCH);
        long evicted = evict(batch, critical, leastAge);
        if (frozenCount >= 0) {
          freeze();
        }
        done += evicted;
        more = evicted == batch;
      } finally {
        lock.unlock();
      }
    }
    return done;
  }

  /** Evicts half the values that nobody holds, or if critical, all. */
  void simulate(boolean critical, long now) {
    lock.lock();
    try {
      contents.evictor.setTime(now);
      contents.learnTouches();
      long unheld = 0;
      for (var r = contents.records.first(); r != null; r = contents.records.after(r)) {
        unheld += contents.isHeld(r) ? 0 : 1;
      }
      evict(critical ? Long.MAX_VALUE : (unheld + 1) / 2, critical, 0);
    } finally {
      lock.unlock();
    }
  }

  private long evict(long values, boolean critical, long leastAge) {
    long floor = critical ? 0 : minimumCount;
    long done = 0;
    for (; done < values && contents.count() > floor; done++) {
      ValueRecord<K, V> victim = contents.nextVictim(false);
      if (victim == null) {
        break;
      }
      if (contents.evictor.age(victim) < leastAge) {
        contents.spare(victim);
        break;
      }
      contents.evict(victim, EvictionCause.MEMORY_PRESSURE);
    }
    return done;
  }

  private void freeze() {
    frozenCount = contents.count();
    frozenCost = contents.ledger.totalCost();
  }

  private boolean hasGrown() {
    return contents.count() > frozenCount
        || Long.compareUnsigned(contents.ledger.totalCost(), frozenCost) > 0;
  }

  private boolean tryLock(long now) {
    if (!lock.tryLockPatiently()) {
      return false;
    }
    contents.evictor.setTime(now);
    contents.learnTouches();
    return true;
  }
}
