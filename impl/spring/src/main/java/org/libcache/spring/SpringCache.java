package org.libcache.spring;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.libcache.Cache;
import org.springframework.cache.interceptor.CacheOperationInvoker.ThrowableWrapper;
import org.springframework.cache.support.AbstractValueAdaptingCache;

/**
 * Spring's blocking calls, on one cache. How futures are served depends on whether it has tiers.
 */
abstract sealed class SpringCache extends AbstractValueAdaptingCache
    permits MemoryOnlyCache, TieredCache {
  final Cache<Object, Object> cache;

  SpringCache(Cache<Object, Object> cache) {
    super(/* allowNullValues= */ true);
    this.cache = cache;
  }

  /** Returns the key that stands for one of Spring's in the native cache. */
  abstract Object nativeKey(Object key);

  @Override
  public String getName() {
    return cache.name();
  }

  @Override
  public Cache<Object, Object> getNativeCache() {
    return cache;
  }

  @Override
  protected @Nullable Object lookup(Object key) {
    return cache.getIfPresent(nativeKey(key));
  }

  @Override
  public <T> @Nullable T get(Object key, Callable<T> loader) {
    return unwrap(cache.get(nativeKey(key), unused -> load(key, loader)));
  }

  private Object load(Object key, Callable<?> loader) {
    try {
      return toStoreValue(loader.call());
    } catch (Exception e) {
      if (e instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      throw new ValueRetrievalException(key, loader, e);
    }
  }

  @Override
  public void put(Object key, @Nullable Object value) {
    cache.put(nativeKey(key), toStoreValue(value));
  }

  /**
   * It is a load, so that of all who race for the key, one stores and the others see that value.
   */
  @Override
  public @Nullable ValueWrapper putIfAbsent(Object key, @Nullable Object value) {
    boolean[] wasAbsent = {false};
    Object found =
        cache.get(
            nativeKey(key),
            unused -> {
              wasAbsent[0] = true;
              return toStoreValue(value);
            });
    return wasAbsent[0] ? null : toValueWrapper(found);
  }

  @Override
  public void evict(Object key) {
    evictIfPresent(key);
  }

  @Override
  public boolean evictIfPresent(Object key) {
    return cache.invalidate(nativeKey(key));
  }

  @Override
  public void clear() {
    cache.invalidateAll();
  }

  /** Spring asks whether it was known to have keys, and only memory can say. */
  @Override
  public boolean invalidate() {
    boolean hadKeys = cache.stats().keyCount() > 0;
    clear();
    return hadKeys;
  }

  /** Returns what the application gave, from what the native cache keeps. */
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"}) // Spring's calls promise a T.
  final <T> @Nullable T unwrap(@Nullable Object stored) {
    return (T) fromStoreValue(stored);
  }

  static <T> CompletableFuture<T> start(Supplier<CompletableFuture<T>> loader) {
    return requireNonNull(loader.get(), "the loader returned null, not a future");
  }

  /**
   * Returns what a method threw in place of returning a future. Spring wraps that, and unwraps it
   * only if it is thrown at the caller.
   */
  static Throwable original(Throwable thrown) {
    return thrown instanceof ThrowableWrapper wrapper ? wrapper.getOriginal() : thrown;
  }
}
