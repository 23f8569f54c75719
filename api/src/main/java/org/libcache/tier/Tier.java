package org.libcache.tier;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Keeps bytes behind a cache's memory. It may lose anything at any time, but it never returns a
 * wrong, torn, removed or replaced value, even after a process was killed.
 *
 * <p>Any number of threads, handles and processes may use one store at once, and each sees what the
 * others have finished. An interrupt must not close it. It neither keeps nor changes the arrays
 * that it is given. {@code TierSuite}, in libcache-tck, tests all this.
 */
public interface Tier extends Closeable {
  /** The expiry of a value that has none. */
  long NEVER = Long.MAX_VALUE;

  /** Returns the key's value, or null if there is none or it has expired. */
  @Nullable Stored get(byte[] key) throws IOException;

  /**
   * Replaces the key's value.
   *
   * @param expiresAt in milliseconds since 1970, or {@link #NEVER}
   * @return false if the store cannot keep this key, value or expiry; the old value is gone anyway
   */
  boolean put(byte[] key, byte[] value, long expiresAt) throws IOException;

  /** Removes the key's value, and says whether there was one. A cache calls this for every set. */
  boolean remove(byte[] key) throws IOException;

  /** Removes every value. */
  void clear() throws IOException;

  /** Writes out anything that would not outlive the process. Closing does so too. */
  void flush() throws IOException;

  /**
   * Returns the longest that this tier keeps a value; by default null, for no limit. A cache asks
   * once, and keeps a value that it sets no longer than this in memory either.
   */
  default @Nullable Duration timeToLive() {
    return null;
  }

  /** A value that a tier has found. */
  final class Stored {
    private final byte[] value;
    private final long expiresAt;

    /** Takes an array that the tier will not use again. */
    public Stored(byte[] value, long expiresAt) {
      this.value = value;
      this.expiresAt = expiresAt;
    }

    /** Returns the bytes. */
    public byte[] value() {
      return value;
    }

    /** Returns the expiry, in milliseconds since 1970, or {@link #NEVER}. */
    public long expiresAt() {
      return expiresAt;
    }
  }
}
