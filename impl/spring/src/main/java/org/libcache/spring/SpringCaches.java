package org.libcache.spring;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;

/**
 * A {@link CacheManager} that makes each cache when it is first asked for. Its caches keep nulls,
 * and support {@code sync = true} and futures. Their native caches are {@link org.libcache.Cache}s.
 */
public final class SpringCaches implements CacheManager, AutoCloseable {
  private final Function<String, @Nullable CacheSettings> settingsByName;
  private final Map<String, SpringCache> caches = new ConcurrentHashMap<>();

  /** Guards what follows, and additions to the caches. */
  private final Object lock = new Object();

  private final List<Consumer<SpringCache>> observers = new ArrayList<>();
  private boolean isClosed;

  /**
   * Makes a manager with no caches yet.
   *
   * @param settingsByName gives the settings of a cache, or null if there is to be no such cache
   */
  public SpringCaches(Function<String, @Nullable CacheSettings> settingsByName) {
    this.settingsByName = requireNonNull(settingsByName, "settingsByName");
  }

  /**
   * Returns the cache, or null if it has no settings. The first call opens its tiers.
   *
   * @throws IllegalStateException if a tier cannot be opened, or the cache is new and this manager
   *     is closed
   */
  @Override
  public @Nullable Cache getCache(String name) {
    Cache cache = caches.get(name);
    return cache != null ? cache : create(name);
  }

  private @Nullable Cache create(String name) {
    synchronized (lock) {
      if (caches.containsKey(name)) {
        return caches.get(name);
      }
      if (isClosed) {
        throw new IllegalStateException("cache " + name + " was asked of a closed manager");
      }
      CacheSettings settings = settingsByName.apply(name);
      if (settings == null) {
        return null;
      }
      SpringCache cache = settings.open(name);
      caches.put(name, cache);
      observers.forEach(observer -> observer.accept(cache));
      return cache;
    }
  }

  /** Returns the names of the caches that have been made so far, in order. */
  @Override
  public Collection<String> getCacheNames() {
    return caches.keySet().stream().sorted().toList();
  }

  /** Shows an observer each cache that there is, and each later one. */
  void observe(Consumer<SpringCache> observer) {
    synchronized (lock) {
      observers.add(observer);
      caches.values().forEach(observer);
    }
  }

  /** Closes every cache, which writes to its tiers what they lack. Closing twice is harmless. */
  @Override
  public void close() {
    synchronized (lock) {
      isClosed = true;
    }
    caches.values().forEach(cache -> cache.getNativeCache().close());
  }
}
