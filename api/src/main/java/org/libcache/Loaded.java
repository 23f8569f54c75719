package org.libcache;

import org.jspecify.annotations.Nullable;

/**
 * What a {@link Loader} returns: a value and its cost.
 *
 * @param <V> the type of the value
 */
public final class Loaded<V extends @Nullable Object> {
  private final V value;
  private final long cost;

  private Loaded(V value, long cost) {
    this.value = value;
    this.cost = cost;
  }

  /**
   * Pairs a value with its cost, which is usually its size in bytes.
   *
   * @throws IllegalArgumentException if the cost is negative
   */
  public static <V extends @Nullable Object> Loaded<V> of(V value, long cost) {
    if (cost < 0) {
      throw new IllegalArgumentException("cost is negative: " + cost);
    }
    return new Loaded<>(value, cost);
  }

  /** Returns the value. */
  public V value() {
    return value;
  }

  /** Returns the cost. */
  public long cost() {
    return cost;
  }
}
