package org.libcache.spi;

import org.jspecify.annotations.Nullable;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.MemoryPressure;

/** The service that the engine provides. */
public interface CacheFactory {
  /** Returns a new, empty cache. */
  <K, V extends @Nullable Object> Cache<K, V> create(String name, CacheAttributes<K, V> attributes);

  /** Sheds from every cache that it has made. */
  void simulateMemoryPressure(MemoryPressure level);
}
