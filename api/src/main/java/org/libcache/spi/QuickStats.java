package org.libcache.spi;

import org.libcache.CacheStats;

/** What the engine's caches can do for a binding that reads one figure at a time. */
public interface QuickStats {
  /** Returns the statistics in constant time, and so with a held cost of 0. */
  CacheStats quickStats();
}
