package org.libcache.spring;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.libcache.Cache;
import org.libcache.Lease;
import org.libcache.Loader;
import org.springframework.core.task.SimpleAsyncTaskExecutor;

/**
 * A cache with tiers. Its keys are {@link KeyText}s in memory too, so that memory and tiers agree
 * on which are equal.
 *
 * <p>A call that returns a future may come from an event loop, and must not wait for a tier, so a
 * miss in memory gets a thread. A load keeps that until the application's future completes: as one
 * of the engine's own loads, it is overtaken by another host's change too.
 */
final class TieredCache extends SpringCache {
  private static final Loader<Object, Object, RuntimeException> NEVER_RUN =
      key -> {
        throw new AssertionError("a loader ran outside its executor");
      };

  private final Executor threads = threadPerTask();

  TieredCache(Cache<Object, Object> cache) {
    super(cache);
  }

  /** Our own stores need a Java that has virtual threads, but another's may not. */
  private static Executor threadPerTask() {
    var executor = new SimpleAsyncTaskExecutor("libcache-retrieve-");
    executor.setDaemon(true);
    executor.setVirtualThreads(Runtime.version().feature() >= 21);
    return executor;
  }

  @Override
  Object nativeKey(Object key) {
    try {
      return KeyText.of(requireNonNull(key, "key"));
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          "cache " + getName() + " has tiers, and " + e.getMessage(), e);
    }
  }

  @Override
  public CompletableFuture<?> retrieve(Object key) {
    Object text = nativeKey(key);
    Object found = inMemory(text);
    return found != null
        ? CompletableFuture.completedFuture(toValueWrapper(found))
        : CompletableFuture.<@Nullable ValueWrapper>supplyAsync(
            () -> toValueWrapper(cache.getIfPresent(text)), threads);
  }

  @Override
  public <T> CompletableFuture<T> retrieve(Object key, Supplier<CompletableFuture<T>> loader) {
    Object text = nativeKey(key);
    Object found = inMemory(text);
    return found != null
        ? CompletableFuture.completedFuture(unwrap(found))
        : CompletableFuture.supplyAsync(
            () -> unwrap(cache.get(text, unused -> await(loader))), threads);
  }

  /** Only {@code acquireAsync} stops short of the tiers, if its executor does nothing. */
  private @Nullable Object inMemory(Object text) {
    var lookup = cache.acquireAsync(text, NEVER_RUN, rest -> {});
    try (Lease<Object> lease = lookup.isDone() ? lookup.join() : null) {
      return lease == null ? null : lease.value();
    }
  }

  private <T> Object await(Supplier<CompletableFuture<T>> loader) {
    try {
      return toStoreValue(start(loader).join());
    } catch (CompletionException e) {
      throw e;
    } catch (RuntimeException e) {
      throw new CompletionException(original(e));
    }
  }
}
