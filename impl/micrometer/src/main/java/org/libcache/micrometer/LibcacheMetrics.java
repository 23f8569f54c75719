package org.libcache.micrometer;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.cache.CacheMeterBinder;
import java.util.List;
import java.util.Locale;
import java.util.function.ToLongFunction;
import org.libcache.Cache;
import org.libcache.CacheStats;
import org.libcache.EvictionCause;
import org.libcache.TierStats;
import org.libcache.spi.QuickStats;

/**
 * Binds a cache to a registry, under the names that Micrometer's other caches have, and some more.
 * Add the cache's tiers first. The meters do not keep the cache from being collected.
 */
public final class LibcacheMetrics extends CacheMeterBinder<Cache<?, ?>> {
  /** Makes a binder whose meters have these tags, and the cache's name as {@code cache}. */
  public LibcacheMetrics(Cache<?, ?> cache, Iterable<Tag> tags) {
    super(cache, cache.name(), tags);
  }

  /** Binds a cache, and returns it. The tags are names and values in turn. */
  public static <C extends Cache<?, ?>> C monitor(MeterRegistry registry, C cache, String... tags) {
    new LibcacheMetrics(cache, Tags.of(tags)).bindTo(registry);
    return cache;
  }

  @Override
  protected Long size() {
    return read(CacheStats::keyCount);
  }

  @Override
  protected long hitCount() {
    return read(CacheStats::hits);
  }

  @Override
  protected Long missCount() {
    return read(CacheStats::misses);
  }

  @Override
  protected Long evictionCount() {
    return read(CacheStats::evictions);
  }

  @Override
  protected long putCount() {
    return read(CacheStats::puts);
  }

  @Override
  protected void bindImplementationSpecificMetrics(MeterRegistry registry) {
    Cache<?, ?> cache = getCache();
    if (cache == null) {
      return;
    }
    Gauge.builder("cache.cost", cache, c -> quickStats(c).cost())
        .tags(getTagsWithCacheName())
        .description("The sum of the values' costs")
        .register(registry);
    Gauge.builder("cache.cost.held", cache, c -> c.stats().heldCost())
        .tags(getTagsWithCacheName())
        .description("The cost of the values that are in use, and so cannot be evicted")
        .register(registry);
    for (EvictionCause cause : EvictionCause.values()) {
      counter("cache.evictions.by.cause", cache, stats -> stats.evictions(cause))
          .tag("cause", cause.name().toLowerCase(Locale.ROOT))
          .description("The number of evictions for one cause")
          .register(registry);
    }
    for (int tier = 0; tier < quickStats(cache).tiers().size(); tier++) {
      bindTier(registry, cache, tier);
    }
  }

  private void bindTier(MeterRegistry registry, Cache<?, ?> cache, int tier) {
    record Count(String name, Tags tags, String description, ToLongFunction<TierStats> value) {}
    String gets = "The number of reads from a tier";
    String puts = "The number of writes to a tier";
    String errors =
        "The number of a tier's operations that failed, or were skipped as it was failing";
    for (Count count :
        List.of(
            new Count("gets", Tags.of("result", "hit"), gets, TierStats::hits),
            new Count("gets", Tags.of("result", "miss"), gets, TierStats::misses),
            new Count("puts", Tags.of("result", "written"), puts, TierStats::writes),
            new Count("puts", Tags.of("result", "rejected"), puts, TierStats::rejections),
            new Count("errors", Tags.empty(), errors, TierStats::errors))) {
      counter("cache.tier." + count.name, cache, s -> count.value.applyAsLong(s.tiers().get(tier)))
          .tags(count.tags.and("tier", Integer.toString(tier)))
          .description(count.description)
          .register(registry);
    }
  }

  private FunctionCounter.Builder<Cache<?, ?>> counter(
      String name, Cache<?, ?> cache, ToLongFunction<CacheStats> figure) {
    return FunctionCounter.<Cache<?, ?>>builder(name, cache, c -> figure.applyAsLong(quickStats(c)))
        .tags(getTagsWithCacheName());
  }

  private long read(ToLongFunction<CacheStats> figure) {
    Cache<?, ?> cache = getCache();
    return cache == null ? 0 : figure.applyAsLong(quickStats(cache));
  }

  /** Only the held cost needs a look at every value, so the other meters do without it. */
  private static CacheStats quickStats(Cache<?, ?> cache) {
    return cache instanceof QuickStats quick ? quick.quickStats() : cache.stats();
  }
}
