package org.libcache;

import org.jspecify.annotations.Nullable;

/**
 * A hold on a value. While it is open the value is not released, evicted or made purgeable, though
 * its key may be removed or set to another value.
 *
 * <p>A lease may be passed to another thread. One that is never closed holds its value for good;
 * {@link CacheAttributes.Builder#reportLeaks} finds those.
 *
 * @param <V> the type of the value
 */
public interface Lease<V extends @Nullable Object> extends AutoCloseable {
  /**
   * Returns the value. Do not use it after closing the lease.
   *
   * @throws IllegalStateException if the lease is closed
   */
  V value();

  /**
   * Changes the value's cost, for one that has grown or shrunk. Other values are evicted at once if
   * the limit requires it.
   *
   * @throws IllegalArgumentException if the cost is negative
   * @throws IllegalStateException if the lease is closed
   */
  default void setCost(long cost) {
    throw new UnsupportedOperationException("this lease is not from a cache");
  }

  /**
   * Returns another lease on the same value, even if its key has gone. The value is held until both
   * are closed, in either order.
   *
   * @throws IllegalStateException if this lease is closed
   */
  default Lease<V> duplicate() {
    throw new UnsupportedOperationException("this lease is not from a cache");
  }

  /**
   * Lets go of the value, which may run the cache's callbacks on this thread. Closing twice is
   * harmless. So is closing from one of the cache's callbacks: it takes effect before the call that
   * ran the callback returns.
   */
  @Override
  void close();
}
