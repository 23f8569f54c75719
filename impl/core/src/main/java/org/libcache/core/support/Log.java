package org.libcache.core.support;

import org.jspecify.annotations.Nullable;

/** Reports what no caller can be told of. */
public final class Log {
  private static volatile boolean toStderr;

  private Log() {}

  /** Writes plain lines to stderr from now on, for a host that has no Java logging to set up. */
  public static void useStderr() {
    toStderr = true;
  }

  /** Never throws, since it is called half way through changes. */
  public static void warn(String message, @Nullable Throwable cause) {
    try {
      if (toStderr) {
        System.err.println("libcache: " + message + (cause == null ? "" : ": " + cause));
      } else {
        System.getLogger("org.libcache").log(System.Logger.Level.WARNING, message, cause);
      }
    } catch (RuntimeException | Error e) {
      // There is nowhere left to report this.
    }
  }
}
