package org.libcache.core.pressure;

import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.libcache.core.support.BackgroundTask;
import org.libcache.core.support.Daemons;

/**
 * The {@link PressureMonitor}'s thread. It is a daemon, and ends when there is no cache, taking the
 * shutdown hooks with it, so that it keeps neither a JVM nor a class loader alive.
 *
 * <p>Only the thread itself decides to end, under this lock. So a cache that is created meanwhile
 * either keeps it or starts the next, and two never work at once.
 */
final class MonitorThread implements Runnable {
  static final long FIRST_SLEEP_NANOS = 200_000_000L;

  private static final long RETRY_NANOS = 200_000_000L;
  private static final long CHORE_NANOS = 1_000_000_000L;

  private final PressureMonitor monitor;
  private final Daemons threads = new Daemons();
  private final ShutdownHooks hooks = new ShutdownHooks();
  private volatile @Nullable Thread thread;
  private volatile @Nullable Runnable chore;
  private volatile boolean forGood;
  private long lastChore = System.nanoTime();

  MonitorThread(PressureMonitor monitor) {
    this.monitor = monitor;
  }

  synchronized void startForGood() {
    forGood = true;
    ensureRunning();
  }

  synchronized void ensureRunning() {
    if (thread == null) {
      thread = threads.start("libcache-pressure", this);
    }
  }

  synchronized void atShutdown(String name, Runnable hook) {
    if (thread != null) {
      hooks.add(name, hook);
    }
  }

  synchronized void setChore(Runnable given) {
    if (chore == null) {
      chore = given;
      wake();
    }
  }

  /** If no cache is left, waits until this thread and those that work for caches have ended. */
  void endIfUnneeded() {
    try {
      if (isUnneeded()) {
        threads.awaitEnd(this::isUnneeded);
        BackgroundTask.endThreads(this::isUnneeded);
      }
    } catch (OutOfMemoryError e) {
      // The cache is closed all the same, and they end a little later.
    }
  }

  boolean isCurrent() {
    return Thread.currentThread().equals(thread);
  }

  void wake() {
    LockSupport.unpark(thread);
  }

  @Override
  public void run() {
    long sleep = FIRST_SLEEP_NANOS;
    for (boolean goesOn = true; goesOn; ) {
      Thread.interrupted(); // A callback may have set it, and parking would then be a spin.
      LockSupport.parkNanos(chore == null ? sleep : Math.min(sleep, CHORE_NANOS));
      try {
        sleep = monitor.work();
      } catch (RuntimeException | Error e) {
        sleep = RETRY_NANOS;
        PressureMonitor.report(e);
      }
      try {
        goesOn = endRound();
      } catch (RuntimeException | Error e) {
        PressureMonitor.report(e);
      }
    }
  }

  /** Says whether there is to be another. */
  private boolean endRound() {
    boolean isLast = isUnneeded();
    Runnable due = chore;
    if (due != null && (isLast || System.nanoTime() - lastChore >= CHORE_NANOS)) {
      lastChore = System.nanoTime();
      due.run();
    }
    return !isLast || !retire();
  }

  private synchronized boolean retire() {
    if (isUnneeded()) {
      hooks.removeAll();
      chore = null;
      thread = null;
    }
    return thread == null;
  }

  private boolean isUnneeded() {
    return !forGood && !monitor.watchesAny();
  }
}
