package org.libcache.core;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** The cache-wide lock. Whoever unlocks it then does the I/O that was decided on under it. */
final class CacheLock {
  /** A change takes about a microsecond, and putting a thread to sleep and waking it takes ten. */
  private static final int SPINS = Runtime.getRuntime().availableProcessors() > 1 ? 400 : 0;

  private final ReentrantLock lock = new ReentrantLock();

  volatile @Nullable Runnable afterUnlock;

  /** Cannot fail, as it must not when a hold is dropped or a load ends. */
  void lock() {
    if (lock.tryLock()) {
      return;
    }
    for (int spins = 0; spins < SPINS && !lock.hasQueuedThreads(); spins++) {
      Thread.onSpinWait();
      if (!lock.isLocked() && lock.tryLock()) {
        return;
      }
    }
    try {
      lock.lock();
    } catch (OutOfMemoryError e) { // Java 17 allocates in order to wait.
      while (!lock.tryLock()) {
        LockSupport.parkNanos(100_000);
      }
    }
  }

  boolean tryLock() {
    return lock.tryLock();
  }

  /** For the monitor, which passes over a cache that a slow callback keeps locked. */
  boolean tryLockPatiently() {
    try {
      return lock.tryLock() || lock.tryLock(100, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  void unlock() {
    lock.unlock();
    Runnable next = afterUnlock;
    if (next != null) {
      next.run();
    }
  }

  Condition newCondition() {
    return lock.newCondition();
  }
}
