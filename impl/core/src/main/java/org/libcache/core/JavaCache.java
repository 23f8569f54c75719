package org.libcache.core;

import static java.util.Objects.requireNonNull;

import java.lang.ref.WeakReference;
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
import org.libcache.spi.QuickStats;
import org.libcache.tier.Tier;
import org.libcache.tier.WriteMode;

/** The Java face of an {@link Engine}. */
final class JavaCache<K, V extends @Nullable Object> implements Cache<K, V>, Face, QuickStats {
  /** One thread's dealings with one cache. It must not refer to the cache between calls. */
  private static final class Caller<K, V extends @Nullable Object> {
    /** Whether a call is in progress, so that any other can only come from a callback. */
    boolean inside;

    /** Leases that callbacks closed. */
    @Nullable ArrayDeque<ValueRecord<K, V>> closedLeases;
  }

  @SuppressWarnings("ThreadLocalUsage") // A callback may call any cache but its own.
  private final ThreadLocal<Caller<K, V>> callers = ThreadLocal.withInitial(Caller::new);

  private final String name;
  private final JavaCallbacks<K, V> callbacks;
  private final Engine<K, V> engine;
  private final PressureMonitor monitor;
  private final WeakReference<Face> watched;
  private final @Nullable LeakReport leaks;

  JavaCache(String name, CacheAttributes<K, V> attributes, PressureMonitor monitor) {
    this.name = name;
    this.monitor = monitor;
    leaks = attributes.reportLeaks() ? new LeakReport(name) : null;
    callbacks = new JavaCallbacks<>(name, attributes);
    engine = new Engine<>(this, callbacks, null, monitor);
    engine.memory().setCostLimit(attributes.costLimit());
    engine.memory().setCountLimit(attributes.countLimit());
    engine.memory().setPlainWeighting(attributes.plainWeighting());
    engine.memory().setMinimumCount(attributes.minimumCount());
    engine.memory().setMillisToLive(Expirer.millis(attributes.timeToLive()));
    watched = monitor.watch(this);
  }

  @Override
  public <X extends Exception> Lease<V> acquire(K key, Loader<? super K, V, X> loader) throws X {
    requireNonNull(key, "key");
    requireNonNull(loader, "loader");
    Caller<K, V> caller = enter();
    try {
      int hash = callbacks.hash(key);
      ValueRecord<K, V> record = engine.memory().get(key, hash, Hold.LEASE);
      return lease(record != null ? record : engine.load(key, hash, k -> load(caller, loader, k)));
    } finally {
      leave(caller);
    }
  }

  /** A loader is no callback: it may use the cache. */
  private <X extends Exception> Loaded<V> load(
      Caller<K, V> caller, Loader<? super K, V, X> loader, K key) throws X {
    leave(caller);
    try {
      return loader.load(key);
    } finally {
      caller.inside = true;
    }
  }

  @Override
  public @Nullable Lease<V> acquireIfPresent(K key) {
    requireNonNull(key, "key");
    Caller<K, V> caller = enter();
    try {
      ValueRecord<K, V> record = engine.get(key, callbacks.hash(key), Hold.LEASE);
      return record == null ? null : lease(record);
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
    long millis = Expirer.millis(Loaded.of(value, cost).expiringAfter(timeToLive).timeToLive());
    set(requireNonNull(key, "key"), value, cost, null, millis);
  }

  private void set(K key, V value, long cost, @Nullable Hold hold, long millisToLive) {
    Caller<K, V> caller = enter();
    try {
      engine.set(key, callbacks.hash(key), value, cost, hold, millisToLive);
    } finally {
      leave(caller);
    }
  }

  @Override
  public boolean invalidate(K key) {
    requireNonNull(key, "key");
    Caller<K, V> caller = enter();
    try {
      return engine.remove(key, callbacks.hash(key));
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
      Caller<K, V> caller = enter();
      try {
        ValueRecord<K, V> record = engine.get(key, callbacks.hash(key), Hold.RETAIN);
        if (record == null) {
          return Errno.ENOENT;
        }
        valueOut.set(record.value);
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
      Caller<K, V> caller = enter();
      try {
        return engine.memory().release(value);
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
      Caller<K, V> caller = enter();
      try {
        // Callbacks may close leases on other values, which then no longer stand in the way.
        if (engine.destroy() || (endClosedLeases(caller) && engine.destroy())) {
          monitor.forget(watched);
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
    run(engine::close);
    monitor.forget(watched);
    reportLeaks("when it was closed");
  }

  private void reportLeaks(String when) {
    if (leaks != null) {
      leaks.reportOpen(when);
    }
  }

  @Override
  public void addTier(String uri, Codec<K> keys, Codec<V> values) {
    JavaCoder<K, V> coder = new JavaCoder<>(keys, values);
    run(() -> engine.addTier(requireNonNull(uri, "uri"), coder));
    monitor.flushStoresAtShutdown();
  }

  @Override
  public void addTier(Tier tier, WriteMode mode, Codec<K> keys, Codec<V> values) {
    JavaCoder<K, V> coder = new JavaCoder<>(keys, values);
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
    return engine.memory().costLimit();
  }

  @Override
  public void setCostLimit(long limit) {
    run(() -> engine.memory().setCostLimit(notNegative("cost limit", limit)));
  }

  @Override
  public long countLimit() {
    return engine.memory().countLimit();
  }

  @Override
  public void setCountLimit(long limit) {
    run(() -> engine.memory().setCountLimit(notNegative("count limit", limit)));
  }

  @Override
  public long minimumCount() {
    return engine.memory().minimumCount();
  }

  @Override
  public void setMinimumCount(long count) {
    engine.memory().setMinimumCount(notNegative("minimum count", count));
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
    Caller<K, V> caller = enter();
    try {
      return engine.stats(withHeldCost);
    } finally {
      leave(caller);
    }
  }

  @Override
  public String toString() {
    return "Cache " + name;
  }

  @Override
  public Engine<K, V> engine() {
    return engine;
  }

  @Override
  public boolean isInCallback() {
    return callers.get().inside;
  }

  @Override
  public void run(Runnable call) {
    Caller<K, V> caller = enter();
    try {
      call.run();
    } finally {
      leave(caller);
    }
  }

  private Caller<K, V> enter() {
    Caller<K, V> caller = callers.get();
    if (caller.inside) {
      throw new CacheException(
          Errno.EDEADLK, "cache " + name + " was called from its own callback");
    }
    caller.inside = true;
    return caller;
  }

  private void leave(Caller<K, V> caller) {
    try {
      endClosedLeases(caller);
    } finally {
      caller.inside = false;
    }
  }

  /** Says whether there were any. */
  private boolean endClosedLeases(Caller<K, V> caller) {
    var closed = caller.closedLeases;
    if (closed == null) {
      return false;
    }
    for (var record = closed.poll(); record != null; record = closed.poll()) {
      engine.memory().endLease(record);
    }
    caller.closedLeases = null;
    return true;
  }

  private Lease<V> lease(ValueRecord<K, V> record) {
    try {
      Lease<V> lease = new RecordLease<>(this, record);
      return leaks == null ? lease : leaks.track(lease);
    } catch (OutOfMemoryError e) {
      engine.memory().endLease(record);
      throw e;
    }
  }

  void setCost(ValueRecord<K, V> record, long cost) {
    notNegative("the cost", cost);
    run(() -> engine.memory().setCost(record, cost));
  }

  /** Drops a lease that needs the lock: at once, or if this is a callback, when its call ends. */
  void endLease(ValueRecord<K, V> record) {
    Caller<K, V> caller = callers.get();
    if (caller.inside) {
      if (caller.closedLeases == null) {
        caller.closedLeases = new ArrayDeque<>();
      }
      caller.closedLeases.add(record);
      return;
    }
    caller.inside = true;
    try {
      engine.memory().endLease(record);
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
