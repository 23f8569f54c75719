package org.libcache;

import org.jspecify.annotations.Nullable;

/**
 * Receives a result, as an out-pointer does in C. It can be reused, by one thread at a time.
 *
 * @param <T> the type of the result
 */
public final class Out<T extends @Nullable Object> {
  private @Nullable T value;

  /** Creates one that contains null. */
  public Out() {}

  /** Returns what was stored last. */
  public @Nullable T get() {
    return value;
  }

  /** Stores a result. */
  public void set(@Nullable T value) {
    this.value = value;
  }
}
