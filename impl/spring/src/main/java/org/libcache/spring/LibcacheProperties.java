package org.libcache.spring;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.util.unit.DataSize;

/**
 * The application's properties. The metadata for IDEs is made from these records and their Javadoc.
 *
 * @param defaults What every cache has, unless its own properties say otherwise.
 * @param caches The properties of each cache, by its name.
 */
@ConfigurationProperties(LibcacheProperties.PREFIX)
record LibcacheProperties(
    @DefaultValue CacheProperties defaults, @DefaultValue Map<String, CacheProperties> caches) {
  static final String PREFIX = "libcache";

  /**
   * One cache's properties, each null if it is not given. Boot's processor takes the first tag that
   * begins with a name, so cost must come before costLimit.
   *
   * @param countLimit The most values in memory. 0 means no limit.
   * @param cost The name of the ToLongFunction bean that gives a value's cost. A cost limit needs
   *     it.
   * @param costLimit The limit on the sum of the costs in memory, such as 5000 or 64MB. 0 means no
   *     limit.
   * @param timeToLive How long a value lasts after it is set, in memory and in tiers. 0 means for
   *     ever.
   * @param timeToIdle How long a value stays in memory after its last use. 0 means for ever.
   * @param tiers The URIs of the tiers, in the order that they are asked. Each cache gets its own
   *     file in a URI's directory, or its own prefix in Redis.
   * @param codec The name of the Codec bean that turns values into bytes and back. Tiers need it.
   */
  record CacheProperties(
      @Nullable Long countLimit,
      @Nullable String cost,
      @Nullable DataSize costLimit,
      @Nullable Duration timeToLive,
      @Nullable Duration timeToIdle,
      @Nullable List<String> tiers,
      @Nullable String codec) {}
}
