package org.libcache;

/** The error codes, with the values that they have on Linux. Success is 0. */
public final class Errno {
  /** The key is absent, or the value is unknown. */
  public static final int ENOENT = 2;

  /** The thread was interrupted while it waited for a load. */
  public static final int EINTR = 4;

  /** A tier failed. */
  public static final int EIO = 5;

  /** The cache cannot be destroyed yet, because it is in use. */
  public static final int EAGAIN = 11;

  /** There is not enough memory. */
  public static final int ENOMEM = 12;

  /** A tier cannot be added, because the cache already has values. */
  public static final int EBUSY = 16;

  /** An argument is invalid, or the cache is destroyed. */
  public static final int EINVAL = 22;

  /** A value is too large for a store. */
  public static final int EFBIG = 27;

  /** A store is full, or held values leave no room under strict limits. */
  public static final int ENOSPC = 28;

  /** The call would have waited for its own thread. */
  public static final int EDEADLK = 35;

  /** The value has too many retains, or none to release. */
  public static final int EOVERFLOW = 75;

  /** There is no engine to run the cache. */
  public static final int ENOTSUP = 95;

  /** A callback threw an exception. */
  public static final int ECANCELED = 125;

  private Errno() {}
}
