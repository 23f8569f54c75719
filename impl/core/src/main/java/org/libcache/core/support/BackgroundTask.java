package org.libcache.core.support;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A task that runs on a thread of its own, at least once after each request. The thread ends when
 * it is idle.
 *
 * <p>Only the library's threads may make a request. A new thread inherits its maker's signal mask,
 * and so one that a C host's thread made would take that host's signals.
 */
public final class BackgroundTask {
  private static final long IDLE_NANOS = 5_000_000_000L;
  private static final Daemons THREADS = new Daemons();

  /** The number of calls of {@link #endThreads} in progress. While there is one, none idles. */
  private static final AtomicInteger ENDINGS = new AtomicInteger();

  private final Worker worker;
  private final Runnable task;

  public BackgroundTask(String name, Runnable task) {
    this.worker = new Worker(name);
    this.task = task;
  }

  /** Has every task's thread end once its work is done, and waits while that is still due. */
  public static void endThreads(BooleanSupplier isDue) {
    ENDINGS.incrementAndGet();
    try {
      THREADS.awaitEnd(isDue);
    } finally {
      ENDINGS.decrementAndGet();
    }
  }

  public void request() {
    worker.request(task);
  }

  /** While it is idle it does not refer to the task, whose cache can therefore be collected. */
  private static final class Worker implements Runnable {
    private final String name;
    private final String complaint;
    private volatile @Nullable Runnable requested;
    private @Nullable Thread thread;

    Worker(String name) {
      this.name = name;
      this.complaint = name + " failed, and will try again";
    }

    synchronized void request(Runnable task) {
      requested = task;
      if (thread == null) {
        thread = THREADS.start(name, this);
      } else {
        LockSupport.unpark(thread);
      }
    }

    @Override
    public void run() {
      do {
        Thread.interrupted(); // A callback may have set it, and parking would then be a spin.
        idle();
      } while (serve());
    }

    private void idle() {
      long end = System.nanoTime() + IDLE_NANOS;
      while (requested == null && ENDINGS.get() == 0 && end - System.nanoTime() > 0) {
        LockSupport.parkNanos(end - System.nanoTime());
      }
    }

    /** Says whether there was a request. If not, the next one starts another thread. */
    private boolean serve() {
      Runnable task;
      synchronized (this) {
        task = requested;
        requested = null;
        if (task == null) {
          thread = null;
          return false;
        }
      }
      try {
        task.run();
      } catch (RuntimeException | Error e) {
        Log.warn(complaint, e);
      }
      return true;
    }
  }
}
