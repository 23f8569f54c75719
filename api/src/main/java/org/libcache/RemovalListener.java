package org.libcache;

import org.jspecify.annotations.Nullable;

/**
 * Is told of each key that leaves a cache's memory.
 *
 * <p>It runs on the thread that caused the removal, just before that thread's call returns, or for
 * expiry and memory pressure on a thread of the library's. So it may run on many at once. It holds
 * no lock and may call the cache; what that removes, it is told of once it has returned.
 *
 * <p>The key and the value are not released or made purgeable until it returns. Others may still
 * hold the value, so close values with {@link CacheAttributes.Builder#valueRelease}, not here.
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 */
@FunctionalInterface
public interface RemovalListener<K, V extends @Nullable Object> {
  /** Learns that the key no longer has this value. What it throws is logged. */
  void onRemoval(K key, V value, RemovalCause cause) throws Exception;
}
