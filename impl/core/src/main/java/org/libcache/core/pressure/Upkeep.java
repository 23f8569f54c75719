package org.libcache.core.pressure;

import java.util.List;
import java.util.function.Supplier;

/**
 * Has the caches take turns at their upkeep. A step cannot be cut short in a slow callback, so each
 * turn may last as long as the last round's longest step. That shares the time out evenly.
 */
final class Upkeep {
  private static final long PATIENCE_NANOS = 1_000_000_000;

  private long turnNanos;
  private long lastRound = System.nanoTime();
  private boolean hasMore;

  /** Says whether any cache has more to do. */
  boolean takeTurns(List<MonitoredCache> caches) {
    boolean anyHasMore = false;
    long longestStep = 0;
    for (MonitoredCache cache : caches) {
      long start = System.nanoTime();
      for (long now = start; cache.needsUpkeep(); ) {
        long before = now;
        hasMore = false;
        cache.scope().run(() -> hasMore = cache.keepUp());
        now = System.nanoTime();
        longestStep = Math.max(longestStep, now - before);
        if (!hasMore || now - start >= turnNanos) {
          anyHasMore |= hasMore;
          break;
        }
      }
    }
    turnNanos = longestStep;
    lastRound = System.nanoTime();
    return anyHasMore;
  }

  /** For the midst of other long work. */
  void takeTurnsIfDue(Supplier<List<MonitoredCache>> caches) {
    if (System.nanoTime() - lastRound > PATIENCE_NANOS) {
      takeTurns(caches.get());
    }
  }
}
