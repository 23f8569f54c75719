package org.libcache.spring;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import org.libcache.micrometer.LibcacheMetrics;
import org.springframework.beans.factory.ListableBeanFactory;

/**
 * Binds the caches of every {@link SpringCaches} bean. Boot's own way to do so has other types in
 * each major version, and misses the caches that are made after the start.
 */
final class CacheMeters implements MeterBinder {
  private final ListableBeanFactory beans;

  CacheMeters(ListableBeanFactory beans) {
    this.beans = beans;
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    beans
        .getBeansOfType(SpringCaches.class)
        .forEach((bean, caches) -> caches.observe(cache -> bind(registry, bean, cache)));
  }

  /** The tags are those that Boot gives, since Prometheus wants all meters of a name alike. */
  private static void bind(MeterRegistry registry, String bean, SpringCache cache) {
    String manager = bean.replaceFirst("(?i)(?<=.)cacheManager$", "");
    Tags tags = Tags.of("cache.manager", manager, "name", cache.getName());
    new LibcacheMetrics(cache.getNativeCache(), tags).bindTo(registry);
  }
}
