package org.libcache.core.pressure;

import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.libcache.core.support.BackgroundTask;

/**
 * The {@link PressureMonitor}'s thread. It is a daemon, and ends when there is no cache, so that it
 * keeps neither a JVM nor a class loader alive.
 */
final class MonitorThread implements Runnable {
  private static final long RETRY_NANOS = 200_000_000L;

  private final PressureMonitor monitor;
  private volatile @Nullable Thread thread;
  private boolean forGood;

  MonitorThread(PressureMonitor monitor) {
    this.monitor = monitor;
  }

  synchronized void startForGood() {
    forGood = true;
    ensureRunning();
  }

  synchronized void ensureRunning() {
    if (thread == null) {
      Thread started = BackgroundTask.daemon("libcache-pressure", this);
      started.start();
      thread = started;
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
    long sleep = RETRY_NANOS;
    do {
      Thread.interrupted(); // A callback may have set it, and parking would then be a spin.
      LockSupport.parkNanos(sleep);
      try {
        sleep = monitor.work();
      } catch (RuntimeException | Error e) {
        sleep = RETRY_NANOS;
        PressureMonitor.report(e);
      }
    } while (goesOn());
  }

  private synchronized boolean goesOn() {
    if (!forGood && !monitor.watchesAny()) {
      thread = null;
    }
    return thread != null;
  }
}
