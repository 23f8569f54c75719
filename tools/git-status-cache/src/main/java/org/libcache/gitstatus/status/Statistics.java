package org.libcache.gitstatus.status;

import java.time.Duration;
import java.util.EnumMap;
import java.util.LongSummaryStatistics;
import java.util.Map;

/** Counts of the daemon's work. */
public final class Statistics {
  /** What is counted. */
  public enum Count {
    HITS,
    MISSES,
    EFFECTIVE_PRIMES,
    PRIMES,
    EFFECTIVE_INVALIDATIONS,
    INVALIDATIONS,
    LOST_EVENTS
  }

  private final long startedAt = System.nanoTime();
  private final Map<Count, Long> counts = new EnumMap<>(Count.class);
  private final LongSummaryStatistics nanos = new LongSummaryStatistics();

  public void count(Count count) {
    add(count, 1);
  }

  synchronized void add(Count count, long number) {
    counts.merge(count, number, Long::sum);
  }

  public synchronized void time(long requestNanos) {
    nanos.accept(requestNanos);
  }

  public synchronized long get(Count count) {
    return counts.getOrDefault(count, 0L);
  }

  /** Returns a copy. */
  public synchronized LongSummaryStatistics requestNanos() {
    var copy = new LongSummaryStatistics();
    copy.combine(nanos);
    return copy;
  }

  public Duration uptime() {
    return Duration.ofNanos(System.nanoTime() - startedAt);
  }
}
