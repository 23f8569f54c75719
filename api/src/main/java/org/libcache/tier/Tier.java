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
 * that it is given. {@code AnyTierSuite} and {@code TierSuite}, in libcache-tck, test all this.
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

  /**
   * Says why {@link #put} has just given false for these, in a clause that names the remedy if
   * there is one. A cache logs that for the first value that is refused.
   */
  default String whyRefused(byte[] key, byte[] value, long expiresAt) {
    return "it does not fit the store";
  }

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

  /**
   * Has a watcher told from now on of what other handles change, and says whether it will be; by
   * default not. A cache asks once, before it uses the tier.
   *
   * <p>A tier that says yes reports another handle's {@link #remove} and {@link #clear} even if
   * they found nothing, since a cache may have a value that the store lacks. It reports a change
   * before any later one of its own returns. Once it has found that the store does not answer, it
   * fails at once until it has told the watcher of its recovery.
   */
  default boolean watch(Watcher watcher) {
    return false;
  }

  /**
   * Hears from a tier, on one thread of the tier's. No method waits for I/O or runs a callback. Do
   * not implement this interface, except to test a tier: releases add default methods to it.
   */
  interface Watcher {
    /** Another handle replaced or removed the key, or the store dropped it. */
    void changed(byte[] key);

    /** Any key may have changed unreported. */
    void changedAll();

    /** The store answers again, so what failed is worth another try. */
    void recovered();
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
