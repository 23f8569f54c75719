package org.libcache.core.support;

import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/**
 * A task that runs on a thread of its own, at least once after each request. The thread ends when
 * it is idle.
 *
 * <p>Only the library's threads may make a request. A new thread inherits its maker's signal mask,
 * and so one that a C host's thread made would take that host's signals.
 */
public final class BackgroundTask {
  private static final long IDLE_SECONDS = 5;

  private final Executor executor;
  private final Runnable task;

  public BackgroundTask(String name, Runnable task) {
    this.task = () -> runLogging(name, task);
    this.executor =
        new ThreadPoolExecutor(
            0,
            1,
            IDLE_SECONDS,
            TimeUnit.SECONDS,
            new ArrayBlockingQueue<>(1),
            body -> daemon(name, body),
            new ThreadPoolExecutor.DiscardPolicy());
  }

  /** Returns a thread that keeps neither the JVM nor its maker's class loader alive. */
  public static Thread daemon(String name, Runnable body) {
    Thread thread = new Thread(null, body, name, 0, false);
    thread.setDaemon(true);
    thread.setContextClassLoader(BackgroundTask.class.getClassLoader());
    return thread;
  }

  public void request() {
    executor.execute(task);
  }

  private static void runLogging(String name, Runnable task) {
    try {
      task.run();
    } catch (RuntimeException | Error e) {
      Log.warn(name + " failed, and will try again", e);
    }
  }
}
