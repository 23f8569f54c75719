package org.libcache.core;

import static java.util.Objects.requireNonNull;
import static org.libcache.core.table.Slots.NONE;

import java.time.Duration;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.CacheException;
import org.libcache.CacheStats;
import org.libcache.Codec;
import org.libcache.Errno;
import org.libcache.Lease;
import org.libcache.Loaded;
import org.libcache.Loader;
import org.libcache.Out;
import org.libcache.core.Callers.Caller;
import org.libcache.core.expiry.Clock;
import org.libcache.core.pressure.PressureMonitor;
import org.libcache.core.rules.MemoryCache;
import org.libcache.core.rules.MemoryCache.Ending;
import org.libcache.core.support.CallbackScope;
import org.libcache.core.support.Log;
import org.libcache.core.table.Hold;
import org.libcache.spi.QuickStats;
import org.libcache.tier.Tier;
import org.libcache.tier.WriteMode;

/** The Java face of an {@link Engine}. */
final class JavaCache<K, V extends @Nullable Object>
    implements Cache<K, V>, CallbackScope, QuickStats {
  final Engine<JavaRequest<K, V>> engine;
  private final Callers callers = new Callers();
  private final String name;
  private final JavaCallbacks<K, V> callbacks;
  private final MemoryCache memory;
  private final HeapReader<K, V> reader;
  private final PressureMonitor monitor;
  private final @Nullable LeakReport leaks;

  JavaCache(String name, CacheAttributes<K, V> attributes, PressureMonitor monitor) {
    this(name, attributes, monitor, Clock.SYSTEM);
  }

  JavaCache(String name, CacheAttributes<K, V> attributes, PressureMonitor monitor, Clock clock) {
    this.name = name;
    this.monitor = monitor;
    leaks = attributes.reportLeaks() ? new LeakReport(name) : null;
    callbacks = new JavaCallbacks<>(name, attributes);
    engine = new Engine<>(callbacks.storage, callbacks, this, monitor, clock);
    memory = engine.memory;
    reader = new HeapReader<>(memory, callbacks);
    memory.setCostLimit(attributes.costLimit());
    memory.setCountLimit(attributes.countLimit());
    memory.setPlainWeighting(attributes.plainWeighting());
    memory.setMinimumCount(attributes.minimumCount());
    engine.defaultMillisToLive = Clock.millisOf(attributes.timeToLive());
  }

  @Override
  public <X extends Exception> Lease<V> acquire(K key, Loader<? super K, V, X> loader) throws X {
    requireNonNull(key, "key");
    requireNonNull(loader, "loader");
    Caller caller = enter();
    try {
      int hash = callbacks.hash(key);
      int slot = lookUp(caller, key, hash);
      return lease(slot != NONE ? slot : load(caller, request(key, hash, Hold.LEASE), loader));
    } finally {
      leave(caller);
    }
  }

  /** Returns the slot of the key's value in memory, with one more lease; or none. */
  private int lookUp(Caller caller, K key, int hash) {
    int slot = reader.get(key, hash, null);
    if (slot == HeapReader.IN_DOUBT) {
      JavaRequest<K, V> request = request(key, hash, Hold.LEASE);
      slot = memory.get(request) ? request.slot : NONE;
    }
    if (slot != NONE && caller.countsHits) {
      caller.hits++;
    } else {
      memory.count(slot != NONE);
    }
    return slot;
  }

  private <X extends Exception> int load(
      Caller caller, JavaRequest<K, V> request, Loader<? super K, V, X> loader) throws X {
    try {
      if (engine.beginLoad(request)) {
        Loaded<V> loaded = runLoader(caller, loader, request.key());
        request.value = loaded.value();
        request.cost = loaded.cost();
        engine.deliver(request, Clock.millisOf(loaded.timeToLive()));
      }
      return request.slot;
    } finally {
      engine.endLoad(request);
    }
  }

  /** A loader is no callback: it may use the cache. */
  private <X extends Exception> Loaded<V> runLoader(
      Caller caller, Loader<? super K, V, X> loader, K key) throws X {
    leave(caller);
    try {
      return requireNonNull(loader.load(key), "the loader returned null, not a Loaded");
    } finally {
      caller.inside = true;
    }
  }

  @Override
  public @Nullable Lease<V> acquireIfPresent(K key) {
    requireNonNull(key, "key");
    Caller caller = enter();
    try {
      int hash = callbacks.hash(key);
      int slot = lookUp(caller, key, hash);
      if (slot == NONE && engine.tiers() != null) {
        JavaRequest<K, V> request = request(key, hash, Hold.LEASE);
        slot = engine.fetch(request) ? request.slot : NONE;
      }
      return slot == NONE ? null : lease(slot);
    } finally {
      leave(caller);
    }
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

  private void set(K key, V value, long cost, @Nullable Hold hold, long millisToLive) {
    Caller caller = enter();
    try {
      JavaRequest<K, V> request = request(key, callbacks.hash(key), hold);
      request.value = value;
      request.cost = cost;
      request.isShareable |= hold == Hold.RETAIN;
      engine.set(request, millisToLive);
    } finally {
      leave(caller);
    }
  }

  @Override
  public boolean invalidate(K key) {
    requireNonNull(key, "key");
    Caller caller = enter();
    try {
      return engine.remove(request(key, callbacks.hash(key), null));
    } finally {
      leave(caller);
    }
  }

  @Override
  public void invalidateAll() {
    run(engine::removeAll);
  }

  @Override
  @SuppressWarnings("NullAway") // The mirror of C takes null whatever V is.
  public int setAndRetain(K key, @Nullable V value, long cost) {
    if (key == null || cost < 0) {
      return Errno.EINVAL;
    }
    try {
      set(key, value, cost, Hold.RETAIN, 0);
      return 0;
    } catch (CacheException | OutOfMemoryError e) {
      return codeOf(e);
    }
  }

  @Override
  public int getAndRetain(K key, Out<V> valueOut) {
    if (valueOut == null) {
      return Errno.EINVAL;
    }
    valueOut.set(null);
    if (key == null) {
      return Errno.EINVAL;
    }
    try {
      Caller caller = enter();
      try {
        JavaRequest<K, V> request = request(key, callbacks.hash(key), Hold.RETAIN);
        int slot = reader.get(key, request.hash(), request);
        boolean isHit = slot == HeapReader.IN_DOUBT ? memory.get(request) : slot != NONE;
        if (!memory.count(isHit) && !engine.fetch(request)) {
          return Errno.ENOENT;
        }
        valueOut.set(request.value);
        return 0;
      } finally {
        leave(caller);
      }
    } catch (CacheException | OutOfMemoryError e) {
      return codeOf(e);
    }
  }

  @Override
  @SuppressWarnings("NullAway") // The mirror of C takes null whatever V is.
  public int releaseValue(@Nullable V value) {
    try {
      Caller caller = enter();
      try {
        if (reader.release(value)) {
          return 0;
        }
        JavaRequest<K, V> request = request(null, 0, null);
        request.value = value;
        return memory.release(request);
      } finally {
        leave(caller);
      }
    } catch (CacheException | OutOfMemoryError e) {
      return codeOf(e);
    }
  }

  @Override
  public int remove(K key) {
    if (key == null) {
      return Errno.EINVAL;
    }
    try {
      return invalidate(key) ? 0 : Errno.ENOENT;
    } catch (CacheException | OutOfMemoryError e) {
      return codeOf(e);
    }
  }

  @Override
  public int removeAll() {
    try {
      invalidateAll();
      return 0;
    } catch (CacheException | OutOfMemoryError e) {
      return codeOf(e);
    }
  }

  @Override
  public int destroy() {
    try {
      Caller caller = enter();
      try {
        // Callbacks may close leases on other values, which then no longer stand in the way.
        if (engine.vacate(Ending.IF_UNUSED)
            || (endClosedLeases(caller) && engine.vacate(Ending.IF_UNUSED))) {
          return 0;
        }
        reportLeaks("when it was to be destroyed");
        return Errno.EAGAIN;
      } finally {
        leave(caller);
      }
    } catch (CacheException | OutOfMemoryError e) {
      return codeOf(e);
    }
  }

  @Override
  public void close() {
    run(() -> engine.vacate(Ending.ALWAYS));
    reportLeaks("when it was closed");
  }

  private void reportLeaks(String when) {
    if (leaks != null) {
      leaks.reportOpen(when);
    }
  }

  @Override
  public void addTier(String uri, Codec<K> keys, Codec<V> values) {
    JavaCoder<K, V> coder = new JavaCoder<>(callbacks.storage, keys, values);
    run(() -> engine.addTier(requireNonNull(uri, "uri"), coder));
    monitor.flushStoresAtShutdown();
  }

  @Override
  public void addTier(Tier tier, WriteMode mode, Codec<K> keys, Codec<V> values) {
    JavaCoder<K, V> coder = new JavaCoder<>(callbacks.storage, keys, values);
    requireNonNull(mode, "mode");
    run(() -> engine.addTier(tier, requireNonNull(tier, "tier").toString(), mode, coder));
    monitor.flushStoresAtShutdown();
  }

  @Override
  public void flush() {
    run(engine::flush);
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
    run(() -> memory.setCostLimit(notNegative("cost limit", limit)));
  }

  @Override
  public long countLimit() {
    return memory.countLimit();
  }

  @Override
  public void setCountLimit(long limit) {
    run(() -> memory.setCountLimit(notNegative("count limit", limit)));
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
    Caller caller = enter();
    try {
      return engine.stats(withHeldCost, callers.hits());
    } finally {
      leave(caller);
    }
  }

  @Override
  public String toString() {
    return "Cache " + name;
  }

  @Override
  public boolean isInCallback() {
    return callers.current().inside;
  }

  @Override
  public void run(Runnable call) {
    Caller caller = enter();
    try {
      call.run();
    } finally {
      leave(caller);
    }
  }

  private Caller enter() {
    Caller caller = callers.current();
    if (caller.inside) {
      throw new CacheException(
          Errno.EDEADLK, "cache " + name + " was called from its own callback");
    }
    caller.inside = true;
    return caller;
  }

  private void leave(Caller caller) {
    try {
      endClosedLeases(caller);
    } finally {
      caller.inside = false;
    }
  }

  /** Says whether there were any. */
  private boolean endClosedLeases(Caller caller) {
    var closed = caller.closedLeases;
    if (closed == null) {
      return false;
    }
    for (Integer slot = closed.poll(); slot != null; slot = closed.poll()) {
      memory.endLease(slot);
    }
    caller.closedLeases = null;
    return true;
  }

  private JavaRequest<K, V> request(@Nullable K key, int hash, @Nullable Hold hold) {
    return new JavaRequest<>(callbacks, key, hash, hold);
  }

  private Lease<V> lease(int slot) {
    try {
      Lease<V> lease = new SlotLease<>(this, slot, callbacks.storage.value(slot));
      return leaks == null ? lease : leaks.track(lease);
    } catch (OutOfMemoryError e) {
      memory.endLease(slot);
      throw e;
    }
  }

  void setCost(int slot, long cost, Runnable check) {
    check.run();
    notNegative("the cost", cost);
    run(() -> memory.setCost(slot, cost, check));
  }

  /** If that needs the lock, and this is a callback, the lease is dropped when its call ends. */
  void endLease(int slot) {
    if (memory.table.states.tryDrop(slot, Hold.LEASE)) {
      return;
    }
    Caller caller = callers.current();
    if (caller.inside) {
      if (caller.closedLeases == null) {
        caller.closedLeases = new ArrayDeque<>();
      }
      caller.closedLeases.add(slot);
      return;
    }
    caller.inside = true;
    try {
      memory.endLease(slot);
    } finally {
      leave(caller);
    }
  }

  private static int codeOf(Throwable failure) {
    if (!(failure instanceof CacheException e)) {
      return Errno.ENOMEM;
    }
    if (e.errno() == Errno.ECANCELED) {
      Log.warn(String.valueOf(e.getMessage()), e.getCause());
    }
    return e.errno();
  }

  private static long notNegative(String what, long number) {
    if (number < 0) {
      throw new IllegalArgumentException(what + " is negative: " + number);
    }
    return number;
  }
}
