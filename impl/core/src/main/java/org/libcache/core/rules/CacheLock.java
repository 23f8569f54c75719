package org.libcache.core.rules;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** The cache-wide lock. Whoever unlocks it tidies up first, and then does the I/O that is due. */
final class CacheLock {
  /**
   * A change takes under a microsecond, and moving what it touches to another core takes longer. So
   * a thread that waits looks only now and then, and the holder gets a run of changes meanwhile.
   */
  private static final long LOOK_NANOS = 4_000;

  /** Then it sleeps, which with the waking takes about as long again. */
  private static final int LOOKS = Runtime.getRuntime().availableProcessors() > 1 ? 8 : 0;

  /** Long work that runs callbacks gives way after this time. */
  static final long TURN_NANOS = 1_000_000;

  private final ReentrantLock lock = new ReentrantLock();

  private final Runnable beforeUnlock;

  volatile @Nullable Runnable afterUnlock;

  CacheLock(Runnable beforeUnlock) {
    this.beforeUnlock = beforeUnlock;
  }

  /** Cannot fail, as it must not when a hold is dropped or a load ends. */
  void lock() {
    if (!lock.tryLock()) {
      await();
    }
  }

  private void await() {
    for (int look = 0; look < LOOKS && !lock.hasQueuedThreads(); look++) {
      pause();
      if (lock.tryLock()) {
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

  /** The count is in case the clock is coarse. */
  private static void pause() {
    long start = System.nanoTime();
    for (int spins = 0; spins < 100 && System.nanoTime() - start < LOOK_NANOS; spins++) {
      Thread.onSpinWait();
    }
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
    try {
      beforeUnlock.run();
    } finally {
      lock.unlock();
    }
    Runnable next = afterUnlock;
    if (next != null) {
      next.run();
    }
  }

  /** Ends a turn of long work: unlocks, and lets a thread that waits have the lock first. */
  void giveWay() {
    unlock();
    for (int i = 0; i < 100 && lock.hasQueuedThreads() && !lock.isLocked(); i++) {
      LockSupport.parkNanos(20_000);
    }
  }

  void takeAnotherTurn() {
    try {
      giveWay();
    } finally {
      lock();
    }
  }

  Condition newCondition() {
    return lock.newCondition();
  }
}
