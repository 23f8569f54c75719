package org.libcache.files;

import java.io.Flushable;
import java.io.IOException;

/** Flushes a store when the JVM exits, unless this is closed first. */
public final class ExitHook implements AutoCloseable {
  private final Thread thread;

  /** Registers the hook. If the JVM is already exiting, only closing the store flushes it. */
  public ExitHook(Flushable store) {
    // It inherits nothing, since its maker's class loader may be due to go before the store.
    thread = new Thread(null, () -> flush(store), "libcache-flush", 0, false);
    ifNotExiting(() -> Runtime.getRuntime().addShutdownHook(thread));
  }

  @Override
  public void close() {
    ifNotExiting(() -> Runtime.getRuntime().removeShutdownHook(thread));
  }

  private static void flush(Flushable store) {
    try {
      store.flush();
    } catch (IOException e) {
      System.err.println("libcache: " + e.getMessage()); // Logging may have shut down.
    }
  }

  private static void ifNotExiting(Runnable action) {
    try {
      action.run();
    } catch (IllegalStateException e) {
      // Hooks can no longer be changed.
    }
  }
}
