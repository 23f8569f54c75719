package org.libcache.core;

import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;

/** Runs parts of a test on other threads. */
final class Threads {
  private Threads() {}

  /** A thread and its result. */
  record Task<T>(Thread thread, FutureTask<T> future) {
    T get() throws Exception {
      return future.get(30, TimeUnit.SECONDS);
    }
  }

  static <T> Task<T> start(Callable<T> body) {
    FutureTask<T> future = new FutureTask<>(body);
    Thread thread = new Thread(future);
    thread.setDaemon(true);
    thread.start();
    return new Task<>(thread, future);
  }

  /** Returns once the new thread waits for something. */
  static <T> Task<T> startUntilBlocked(Callable<T> body) {
    Task<T> task = start(body);
    while (task.thread().getState() != Thread.State.WAITING && !task.future().isDone()) {
      Thread.yield();
    }
    return task;
  }
}
