package org.libcache.core;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BiPredicate;
import java.util.function.Function;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheAttributes;
import org.libcache.CacheException;
import org.libcache.CacheStats;
import org.libcache.Codec;
import org.libcache.Lease;
import org.libcache.Loaded;
import org.libcache.Loader;
import org.libcache.Out;
import org.libcache.core.Callers.Caller;
import org.libcache.core.expiry.Clock;
import org.libcache.core.expiry.UserClock;
import org.libcache.core.pressure.PressureMonitor;
import org.libcache.core.rules.Callbacks;
import org.libcache.core.rules.MemoryCache;
import org.libcache.core.rules.MemoryCache.Ending;
import org.libcache.core.table.Hold;
import org.libcache.spi.QuickStats;
import org.libcache.tier.Tier;
import org.libcache.tier.WriteMode;

/** The Java face of an {@link Engine}. */
final class JavaCache<K, V extends @Nullable Object> extends ErrnoCalls<K, V>
    implements QuickStats {
  final Engine<JavaRequest<K, V>> engine;
  private final String name;
  private final CacheAttributes<K, V> attributes;
  private final CallScope scope;
  private final JavaCallbacks<K, V> callbacks;
  private final MemoryCache memory;
  private final Lookups<K, V> lookups;
  private final PressureMonitor monitor;
  private final @Nullable LeakReport leaks;

  JavaCache(String name, CacheAttributes<K, V> attributes, PressureMonitor monitor) {
    this(name, attributes, monitor, clockOf(attributes.clock()));
  }

  JavaCache(String name, CacheAttributes<K, V> attributes, PressureMonitor monitor, Clock clock) {
    this.name = name;
    this.attributes = attributes;
    this.monitor = monitor;
    leaks = attributes.reportLeaks() ? new LeakReport(name) : null;
    scope = new CallScope(name, slot -> memory().endLease(slot));
    callbacks = new JavaCallbacks<>(name, attributes, scope);
    var listener = attributes.removalListener();
    Callbacks heard =
        listener == null
            ? callbacks
            : new RemovalNotices<K, V>(callbacks, listener, scope, body -> memory().locked(body));
    engine = new Engine<>(callbacks.storage, heard, scope, monitor, clock);
    memory = engine.memory;
    lookups = new Lookups<>(engine, callbacks, scope, leaks);
    memory.setCostLimit(attributes.costLimit());
    memory.setCountLimit(attributes.countLimit());
    memory.setStrictLimits(attributes.strictLimits());
    try {
      memory.setPlainWeighting(attributes.plainWeighting());
    } catch (CacheException e) {
      engine.vacate(Ending.ALWAYS); // Nobody else can close it, and it would keep our thread.
      throw e;
    }
    memory.setMinimumCount(attributes.minimumCount());
    engine.defaultMillisToLive = Clock.millisOf(attributes.timeToLive());
    engine.setMillisToIdle(Clock.millisOf(attributes.timeToIdle()));
  }

  private static Clock clockOf(@Nullable InstantSource source) {
    return source == null ? Clock.SYSTEM : new UserClock(source);
  }

  private MemoryCache memory() {
    return memory;
  }

  @Override
  @SuppressWarnings("NullAway") // It is null only if the function's V is.
  public V get(K key, Function<? super K, ? extends V> function) {
    checkBareValuesAreSafe("get", "acquire");
    return lookups.get(requireNonNull(key, "key"), requireNonNull(function, "function"));
  }

  @Override
  public @Nullable V getIfPresent(K key) {
    checkBareValuesAreSafe("getIfPresent", "acquireIfPresent");
    return lookups.get(requireNonNull(key, "key"), null);
  }

  private void checkBareValuesAreSafe(String call, String remedy) {
    if (callbacks.endValues) {
      throw new IllegalStateException(
          String.format(
              "cache %s has a %s callback, which could run while you use the value that %s"
                  + " returns; call %s, whose lease keeps the value valid",
              name, attributes.valueRelease() != null ? "valueRelease" : "purge", call, remedy));
    }
  }

  @Override
  public <X extends Exception> Lease<V> acquire(K key, Loader<? super K, V, X> loader) throws X {
    return lookups.acquire(requireNonNull(key, "key"), requireNonNull(loader, "loader"));
  }

  @Override
  public @Nullable Lease<V> acquireIfPresent(K key) {
    return lookups.acquireIfPresent(requireNonNull(key, "key"));
  }

  @Override
  public CompletableFuture<Lease<V>> acquireAsync(
      K key, Loader<? super K, V, ?> loader, Executor executor) {
    requireNonNull(key, "key");
    requireNonNull(loader, "loader");
    requireNonNull(executor, "executor");
    LeaseFuture<V> future = new LeaseFuture<>();
    try {
      Lease<V> lease = lookups.acquireFromMemory(key);
      if (lease != null) {
        future.complete(lease);
      } else {
        executor.execute(() -> future.completeWith(() -> lookups.acquire(key, loader)));
      }
    } catch (RuntimeException e) {
      future.completeExceptionally(e);
    }
    return future;
  }

  @Override
  boolean retain(K key, Out<V> valueOut) {
    return lookups.retain(key, valueOut);
  }

  @Override
  int release(V value) {
    return lookups.release(value);
  }

  @Override
  public void put(K key, V value) {
    put(key, value, callbacks.cost(requireNonNull(key, "key"), value));
  }

  @Override
  public void put(K key, V value, long cost) {
    set(requireNonNull(key, "key"), value, notNegative("cost", cost), null, 0);
  }

  @Override
  public void put(K key, V value, long cost, Duration timeToLive) {
    long millis = Clock.millisOf(Loaded.of(value, cost).expiringAfter(timeToLive).timeToLive());
    set(requireNonNull(key, "key"), value, cost, null, millis);
  }

  @Override
  void setRetained(K key, V value, long cost) {
    set(key, value, cost, Hold.RETAIN, 0);
  }

  private void set(K key, V value, long cost, @Nullable Hold hold, long millisToLive) {
    Caller caller = scope.enter();
    try {
      var request = new JavaRequest<>(callbacks, key, callbacks.hash(key), hold);
      request.value = value;
      request.cost = cost;
      request.isShareable |= hold == Hold.RETAIN;
      engine.set(request, millisToLive);
    } finally {
      scope.leave(caller);
    }
  }

  @Override
  @SuppressWarnings("NullAway") // The value is not looked at.
  public boolean invalidate(K key) {
    return remove(requireNonNull(key, "key"), false, null);
  }

  @Override
  public boolean invalidate(K key, V expectedValue) {
    return remove(requireNonNull(key, "key"), true, expectedValue);
  }

  private boolean remove(K key, boolean expectsValue, V value) {
    Caller caller = scope.enter();
    try {
      var request = new JavaRequest<>(callbacks, key, callbacks.hash(key), null);
      request.expectsValue = expectsValue;
      request.value = value;
      return engine.remove(request);
    } finally {
      scope.leave(caller);
    }
  }

  @Override
  public long invalidateIf(BiPredicate<? super K, ? super V> predicate) {
    requireNonNull(predicate, "predicate");
    HeapStorage<K, V> storage = callbacks.storage;
    long[] matches = {0};
    IntPredicate test =
        key ->
            predicate.test(storage.key(key), storage.value(memory.table.aliases.ownerOf(key)))
                && ++matches[0] > 0;
    runAfterExpiry(
        () ->
            engine.removeIf(test, key -> new JavaRequest<>(callbacks, storage.key(key), 0, null)));
    return matches[0];
  }

  @Override
  public void invalidateAll() {
    scope.run(engine::removeAll);
  }

  @Override
  public Set<K> keys() {
    List<K> keys = new ArrayList<>();
    runAfterExpiry(() -> memory.scans.forEachKey(key -> keys.add(callbacks.storage.key(key))));
    boolean arePlain = attributes.keyHash() == null && attributes.keyEquality() == null;
    return Collections.unmodifiableSet(
        arePlain && !callbacks.releaseKeys
            ? new HashSet<>(keys)
            : new KeySnapshot<>(keys, callbacks));
  }

  @Override
  public void flush() {
    runAfterExpiry(engine::flush);
  }

  private void runAfterExpiry(Runnable call) {
    scope.run(
        () -> {
          memory.checkAlive();
          memory.scans.expireAll();
          call.run();
        });
  }

  @Override
  boolean destroyIfUnused() {
    emptyForListener();
    Caller caller = scope.enter();
    try {
      // Callbacks may close leases on other values, which then no longer stand in the way.
      if (engine.vacate(Ending.IF_UNUSED)
          || (scope.endClosedLeases(caller) && engine.vacate(Ending.IF_UNUSED))) {
        return true;
      }
      reportLeaks("when it was to be destroyed");
      return false;
    } finally {
      scope.leave(caller);
    }
  }

  @Override
  public void close() {
    emptyForListener();
    scope.run(() -> engine.vacate(Ending.ALWAYS));
    reportLeaks("when it was closed");
  }

  /** A listener may call the cache, so it is told before the cache ends. */
  private void emptyForListener() {
    try {
      if (attributes.removalListener() != null) {
        scope.run(() -> engine.vacate(Ending.NEVER));
      }
    } catch (CacheException e) {
      // The cache has ended, or this is a callback. What follows knows what to do about either.
    }
  }

  private void reportLeaks(String when) {
    if (leaks != null) {
      leaks.reportOpen(when);
    }
  }

  @Override
  public void addTier(String uri, Codec<K> keys, Codec<V> values) {
    var coder = new JavaCoder<K, V>(callbacks.storage, attributes.cost(), keys, values);
    scope.run(() -> engine.addTier(requireNonNull(uri, "uri"), coder));
    monitor.flushStoresAtShutdown();
  }

  @Override
  public void addTier(Tier tier, WriteMode mode, Codec<K> keys, Codec<V> values) {
    var coder = new JavaCoder<K, V>(callbacks.storage, attributes.cost(), keys, values);
    requireNonNull(mode, "mode");
    scope.run(() -> engine.addTier(tier, requireNonNull(tier, "tier").toString(), mode, coder));
    monitor.flushStoresAtShutdown();
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public long costLimit() {
    return memory.costLimit();
  }

  @Override
  public void setCostLimit(long limit) {
    scope.run(() -> memory.setCostLimit(notNegative("cost limit", limit)));
  }

  @Override
  public long countLimit() {
    return memory.countLimit();
  }

  @Override
  public void setCountLimit(long limit) {
    scope.run(() -> memory.setCountLimit(notNegative("count limit", limit)));
  }

  @Override
  public long minimumCount() {
    return memory.shedder.minimumCount;
  }

  @Override
  public void setMinimumCount(long count) {
    memory.setMinimumCount(notNegative("minimum count", count));
  }

  @Override
  public CacheStats stats() {
    return stats(true);
  }

  @Override
  public CacheStats quickStats() {
    return stats(false);
  }

  private CacheStats stats(boolean withHeldCost) {
    Caller caller = scope.enter();
    try {
      return engine.stats(withHeldCost, scope.callers.hits());
    } finally {
      scope.leave(caller);
    }
  }

  @Override
  public String toString() {
    return "Cache " + name;
  }

  static long notNegative(String what, long number) {
    if (number < 0) {
      throw new IllegalArgumentException(what + " is negative: " + number);
    }
    return number;
  }
}
