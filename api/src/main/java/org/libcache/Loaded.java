package org.libcache;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * What a {@link Loader} returns: a value and its cost.
 *
 * @param <V> the type of the value
 */
public final class Loaded<V extends @Nullable Object> {
  private final V value;
  private final long cost;
  private final @Nullable Duration timeToLive;

  private Loaded(V value, long cost, @Nullable Duration timeToLive) {
    this.timeToLive = timeToLive;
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
    return new Loaded<>(value, cost, null);
  }

  /**
   * Returns a copy that expires after this long, whatever the cache's own time to live.
   *
   * @throws IllegalArgumentException unless it is positive
   */
  public Loaded<V> expiringAfter(Duration duration) {
    return new Loaded<>(value, cost, CacheAttributes.positive("time to live", duration));
  }

  /** Returns the value's own time to live, if it has one. */
  public @Nullable Duration timeToLive() {
    return timeToLive;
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
