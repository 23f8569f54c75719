package org.libcache.spring;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.CacheException;
import org.libcache.Codec;

/** What {@link SpringCaches} makes a cache from. Immutable, so caches may share one. */
public final class CacheSettings {
  private record TierSettings(TierUri uri, ValueCodec values) {}

  private final CacheAttributes<Object, Object> attributes;
  private final List<TierSettings> tiers;

  private CacheSettings(CacheAttributes<Object, Object> attributes, List<TierSettings> tiers) {
    this.attributes = attributes;
    this.tiers = tiers;
  }

  /**
   * Returns the settings of a cache in memory only. Callbacks see a null as Spring's {@link
   * org.springframework.cache.support.NullValue}, and if there are tiers, each key as its text.
   *
   * @throws IllegalArgumentException if values are to be released or purged, since Spring does not
   *     say when it has done with one
   */
  public static CacheSettings of(CacheAttributes<Object, Object> attributes) {
    if (attributes.valueRelease() != null
        || attributes.makePurgeable() != null
        || attributes.makeNonpurgeable() != null) {
      throw new IllegalArgumentException(
          "Spring holds no leases, so its caches cannot release or purge values");
    }
    return new CacheSettings(attributes, List.of());
  }

  /**
   * Returns a copy with one more tier, in which each cache gets a place of its own: the path in a
   * URI names a directory, and the cache's name is added to Redis's prefix. If the URI has <code>
   * {cache}</code>, the name goes there instead.
   *
   * @param values never sees a null
   * @throws IllegalArgumentException if the URI is bad, or its store is not among the dependencies
   */
  public CacheSettings withTier(String uri, Codec<?> values) {
    List<TierSettings> more = new ArrayList<>(tiers);
    more.add(
        new TierSettings(
            new TierUri(requireNonNull(uri, "uri")),
            new ValueCodec(requireNonNull(values, "values"))));
    return new CacheSettings(attributes, List.copyOf(more));
  }

  CacheAttributes<Object, Object> attributes() {
    return attributes;
  }

  SpringCache open(String name) {
    Cache<Object, Object> cache = Cache.create(name, attributes);
    try {
      tiers.forEach(tier -> addTier(cache, tier));
    } catch (RuntimeException | Error e) {
      cache.close();
      throw e;
    }
    return tiers.isEmpty() ? new MemoryOnlyCache(cache) : new TieredCache(cache);
  }

  private static void addTier(Cache<Object, Object> cache, TierSettings tier) {
    String failure = "cache " + cache.name() + " cannot open its " + tier.uri.scheme() + " tier: ";
    try {
      cache.addTier(tier.uri.forCache(cache.name()), KeyText.CODEC, tier.values);
    } catch (IllegalArgumentException | CacheException e) {
      throw new SettingsException(failure + e.getMessage(), e);
    }
  }
}
