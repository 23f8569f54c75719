package org.libcache.gitstatus;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.EnumMap;
import java.util.Locale;
import java.util.LongSummaryStatistics;
import java.util.Map;

/** What GetCacheStatistics reports. */
final class Statistics {
  enum Count {
    HITS("CacheHits"),
    MISSES("CacheMisses"),
    EFFECTIVE_PRIMES("EffectiveCachePrimes"),
    PRIMES("TotalCachePrimes"),
    EFFECTIVE_INVALIDATIONS("EffectiveCacheInvalidations"),
    INVALIDATIONS("TotalCacheInvalidations"),
    LOST_EVENTS("FullCacheInvalidations");

    private final String field;

    Count(String field) {
      this.field = field;
    }
  }

  private final long startedAt = System.nanoTime();
  private final Map<Count, Long> counts = new EnumMap<>(Count.class);
  private final LongSummaryStatistics nanos = new LongSummaryStatistics();

  void count(Count count) {
    add(count, 1);
  }

  synchronized void add(Count count, long number) {
    counts.merge(count, number, Long::sum);
  }

  synchronized void time(long requestNanos) {
    nanos.accept(requestNanos);
  }

  synchronized void write(JsonGenerator json) throws IOException {
    Duration up = Duration.ofNanos(System.nanoTime() - startedAt);
    json.writeStringField(
        "Uptime",
        String.format(
            Locale.ROOT, "%02d:%02d:%02d", up.toHours(), up.toMinutesPart(), up.toSecondsPart()));
    boolean any = nanos.getCount() > 0;
    json.writeNumberField("TotalGetStatusRequests", nanos.getCount());
    json.writeNumberField("AverageMillisecondsInGetStatus", millis((long) nanos.getAverage()));
    json.writeNumberField("MinimumMillisecondsInGetStatus", millis(any ? nanos.getMin() : 0));
    json.writeNumberField("MaximumMillisecondsInGetStatus", millis(any ? nanos.getMax() : 0));
    for (Count count : Count.values()) {
      json.writeNumberField(count.field, counts.getOrDefault(count, 0L));
    }
  }

  private static BigDecimal millis(long nanos) {
    return BigDecimal.valueOf(nanos, 6);
  }
}
