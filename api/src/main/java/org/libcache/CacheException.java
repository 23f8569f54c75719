package org.libcache;

import org.jspecify.annotations.Nullable;

/** Thrown by the lease face of a {@link Cache} where the mirror of C would return a code. */
public final class CacheException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** One of the constants of {@link Errno}. */
  private final int errno;

  /** Creates an exception with one of the constants of {@link Errno}. */
  public CacheException(int errno, String message) {
    this(errno, message, null);
  }

  /** Creates an exception with one of the constants of {@link Errno}, and a cause. */
  public CacheException(int errno, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.errno = errno;
  }

  /** Returns the code, one of the constants of {@link Errno}. */
  public int errno() {
    return errno;
  }
}
