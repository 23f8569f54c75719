package org.libcache;

import java.util.List;

/**
 * A snapshot of a cache's statistics. Sums of costs stop at {@link Long#MAX_VALUE}. Do not
 * implement this interface: releases add methods to it.
 */
public interface CacheStats {
  /** Returns how many lookups found their value in the cache. */
  long hits();

  /** Returns how many lookups did not, including those that then loaded it or shared a load. */
  long misses();

  /** Returns how many values were stored by a put, a set or a loader, and not from a tier. */
  long puts();

  /** Returns how many values were evicted, or keys on their own, for any cause. */
  long evictions();

  /** Returns how many values were evicted for one cause. */
  long evictions(EvictionCause cause);

  /** Returns the number of keys. */
  long keyCount();

  /** Returns the number of distinct values, including held ones that no longer have a key. */
  long count();

  /** Returns the sum of those values' costs. */
  long cost();

  /** Returns the part of {@link #cost} that is held, and so cannot be evicted. */
  long heldCost();

  /** Returns the statistics of each tier, in order. A lookup that went to the tiers is a miss. */
  List<TierStats> tiers();
}
