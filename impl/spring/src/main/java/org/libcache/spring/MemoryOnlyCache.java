package org.libcache.spring;

import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.libcache.Cache;

/**
 * A cache with no tiers. Each of the engine's loads occupies a thread, so those that are futures
 * are tracked here instead, by the same rule: a change to the key <em>overtakes</em> its load,
 * whose callers get its value though the cache does not.
 */
final class MemoryOnlyCache extends SpringCache {
  /** Its monitor makes storing the value and overtaking exclude each other. */
  private static final class Load {
    final CompletableFuture<Object> result = new CompletableFuture<>();
    boolean isOvertaken;
  }

  private final Map<Object, Load> loads = new ConcurrentHashMap<>();

  /** Counted after a load's value is stored, and before the load leaves the map. */
  private final AtomicLong storedLoads = new AtomicLong();

  MemoryOnlyCache(Cache<Object, Object> cache) {
    super(cache);
  }

  @Override
  Object nativeKey(Object key) {
    return key;
  }

  @Override
  public @Nullable CompletableFuture<?> retrieve(Object key) {
    ValueWrapper found = get(key);
    return found == null ? null : CompletableFuture.completedFuture(found);
  }

  /** Each caller gets a future of its own, so that one who cancels fails nobody else. */
  @Override
  public <T> CompletableFuture<T> retrieve(Object key, Supplier<CompletableFuture<T>> loader) {
    long storedBefore = storedLoads.get();
    Object found = lookup(key);
    CompletableFuture<Object> stored =
        found != null ? CompletableFuture.completedFuture(found) : join(key, loader, storedBefore);
    return stored.thenApply(this::unwrap);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A failure goes to the load's result.
  private <T> CompletableFuture<Object> join(
      Object key, Supplier<CompletableFuture<T>> loader, long storedBefore) {
    Load load = new Load();
    Load running = loads.putIfAbsent(key, load);
    if (running != null) {
      return running.result;
    }
    try {
      // A load may have ended since the miss. Always to look again would count each miss twice.
      Object found = storedLoads.get() == storedBefore ? null : lookup(key);
      if (found != null) {
        end(key, load, found, null);
      } else {
        start(loader)
            .thenApply(value -> store(key, load, toStoreValue(value)))
            .whenComplete((stored, failure) -> end(key, load, stored, failure));
      }
    } catch (RuntimeException | Error e) {
      end(key, load, null, original(e));
      throw e;
    }
    return load.result;
  }

  private Object store(Object key, Load load, Object stored) {
    synchronized (load) {
      if (!load.isOvertaken) {
        cache.put(key, stored);
        storedLoads.incrementAndGet();
      }
    }
    return stored;
  }

  /** It leaves the map first, so that a caller who retries a failure starts a new load. */
  private void end(Object key, Load load, @Nullable Object stored, @Nullable Throwable failure) {
    loads.remove(key, load);
    if (failure == null) {
      load.result.complete(stored);
    } else {
      load.result.completeExceptionally(failure);
    }
  }

  /** It is marked before it leaves the map, or a second change could return while it may store. */
  private void overtake(Object key) {
    Load load = loads.get(key);
    if (load != null) {
      synchronized (load) {
        load.isOvertaken = true;
      }
      loads.remove(key, load);
    }
  }

  @Override
  public void put(Object key, @Nullable Object value) {
    overtake(key);
    super.put(key, value);
  }

  @Override
  public @Nullable ValueWrapper putIfAbsent(Object key, @Nullable Object value) {
    overtake(key);
    return super.putIfAbsent(key, value);
  }

  @Override
  public boolean evictIfPresent(Object key) {
    overtake(key);
    return super.evictIfPresent(key);
  }

  @Override
  public void clear() {
    loads.keySet().forEach(this::overtake);
    super.clear();
  }
}
