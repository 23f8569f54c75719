package org.libcache.core.support;

import java.util.Collections;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Some of the library's threads, whose end can be awaited. */
public final class Daemons {
  /** A thread may be in a callback that needs a lock of the one who waits for it. */
  private static final long PATIENCE_NANOS = 5_000_000_000L;

  private static final long LOOK_MILLIS = 5;

  /** {@code Runtime.version} would add milliseconds to the start of a C program. */
  private static final boolean HAS_ACCESS_CONTROL =
      Integer.getInteger("java.specification.version", 0) < 24;

  /** Weak, since a thread that has ended still refers to its body. */
  private final Set<Thread> threads = Collections.newSetFromMap(new WeakHashMap<>());

  /** Returns a thread that keeps neither the JVM nor its maker's class loader alive. */
  public static Thread unstarted(String name, Runnable body) {
    Thread thread =
        HAS_ACCESS_CONTROL
            ? apartFromCallers(() -> new Thread(null, body, name, 0, false))
            : new Thread(null, body, name, 0, false);
    thread.setDaemon(true);
    thread.setContextClassLoader(Daemons.class.getClassLoader());
    return thread;
  }

  /** Otherwise a thread refers to the loader of every class that is on its maker's stack. */
  @SuppressWarnings("removal")
  private static Thread apartFromCallers(Supplier<Thread> maker) {
    java.security.PrivilegedAction<Thread> action = maker::get;
    return java.security.AccessController.doPrivileged(action);
  }

  public synchronized Thread start(String name, Runnable body) {
    Thread thread = unstarted(name, body);
    threads.add(thread);
    thread.start();
    return thread;
  }

  /**
   * Unparks the threads, and waits for all but the calling one to end, for as long as they are due
   * to. An interrupt is kept for afterwards.
   */
  public void awaitEnd(BooleanSupplier areDue) {
    long start = System.nanoTime();
    boolean wasInterrupted = false;
    for (Thread thread = anotherAlive();
        thread != null && areDue.getAsBoolean() && System.nanoTime() - start < PATIENCE_NANOS;
        thread = anotherAlive()) {
      LockSupport.unpark(thread);
      try {
        thread.join(LOOK_MILLIS);
      } catch (InterruptedException e) {
        wasInterrupted = true;
      }
    }
    if (wasInterrupted) {
      Thread.currentThread().interrupt();
    }
  }

  private synchronized @Nullable Thread anotherAlive() {
    for (var each = threads.iterator(); each.hasNext(); ) {
      Thread thread = each.next();
      if (!thread.isAlive()) {
        each.remove();
      } else if (!thread.equals(Thread.currentThread())) {
        return thread;
      }
    }
    return null;
  }
}
