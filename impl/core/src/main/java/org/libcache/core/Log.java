package org.libcache.core;

import org.jspecify.annotations.Nullable;

/** Reports what no caller can be told of. */
final class Log {
  private Log() {}

  /** Never throws, since it is called half way through changes. */
  static void warn(String message, @Nullable Throwable cause) {
    try {
      System.getLogger("org.libcache").log(System.Logger.Level.WARNING, message, cause);
    } catch (RuntimeException | Error e) {
      // There is nowhere left to report this.
    }
  }
}
