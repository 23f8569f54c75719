package org.libcache.core;

import static java.util.Objects.requireNonNull;
import static org.libcache.core.table.Slots.NONE;

import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.libcache.Lease;
import org.libcache.Loaded;
import org.libcache.Loader;
import org.libcache.Out;
import org.libcache.core.Callers.Caller;
import org.libcache.core.expiry.Clock;
import org.libcache.core.rules.MemoryCache;
import org.libcache.core.table.Hold;

/** A Java cache's lookups, which try memory, then the tiers, then a loader; and their holds. */
final class Lookups<K, V extends @Nullable Object> {
  /** What the function of a get has loaded if it gave null. */
  private final Loaded<V> nothing = nothing();

  private final Engine<JavaRequest<K, V>> engine;
  private final MemoryCache memory;
  private final JavaCallbacks<K, V> callbacks;
  private final HeapReader<K, V> reader;
  private final CallScope scope;
  private final @Nullable LeakReport leaks;

  Lookups(
      Engine<JavaRequest<K, V>> engine,
      JavaCallbacks<K, V> callbacks,
      CallScope scope,
      @Nullable LeakReport leaks) {
    this.engine = engine;
    this.memory = engine.memory;
    this.callbacks = callbacks;
    this.reader = new HeapReader<>(memory, callbacks);
    this.scope = scope;
    this.leaks = leaks;
  }

  /** Returns the bare value, or null. */
  @SuppressWarnings({"unchecked", "ReferenceEquality"})
  @Nullable V get(K key, @Nullable Function<? super K, ? extends V> function) {
    Caller caller = scope.enter();
    try {
      int hash = callbacks.hash(key);
      Object value = callbacks.releaseKeys ? HeapReader.UNKNOWN : reader.peek(key, hash);
      if (value == HeapReader.UNKNOWN || value == HeapReader.ABSENT) {
        int slot = value == HeapReader.UNKNOWN ? lookUp(key, hash) : NONE;
        return finishGet(caller, key, hash, slot, function);
      }
      count(caller, true);
      return (V) value;
    } finally {
      scope.leave(caller);
    }
  }

  /** Goes by way of a lease, which the slot has already unless it is none. */
  private @Nullable V finishGet(
      Caller caller,
      K key,
      int hash,
      int found,
      @Nullable Function<? super K, ? extends V> function) {
    int slot = found;
    if (!count(caller, slot != NONE)) {
      slot = function == null ? fetch(key, hash) : load(caller, key, hash, k -> apply(function, k));
    }
    if (slot == NONE) {
      return null;
    }
    V value = callbacks.storage.value(slot);
    if (!memory.table.states.tryDrop(slot, Hold.LEASE)) {
      memory.endLease(slot);
    }
    return value;
  }

  private Loaded<V> apply(Function<? super K, ? extends V> function, K key) {
    V value = function.apply(key);
    return value == null ? nothing : Loaded.of(value, callbacks.cost(key, value));
  }

  <X extends Exception> Lease<V> acquire(K key, Loader<? super K, V, X> loader) throws X {
    Caller caller = scope.enter();
    try {
      int hash = callbacks.hash(key);
      int slot = lookUp(key, hash);
      return lease(count(caller, slot != NONE) ? slot : load(caller, key, hash, loader));
    } finally {
      scope.leave(caller);
    }
  }

  @Nullable Lease<V> acquireIfPresent(K key) {
    Caller caller = scope.enter();
    try {
      int hash = callbacks.hash(key);
      int slot = lookUp(key, hash);
      slot = count(caller, slot != NONE) ? slot : fetch(key, hash);
      return slot == NONE ? null : lease(slot);
    } finally {
      scope.leave(caller);
    }
  }

  /** Returns a lease if memory has the value. It counts no miss, since a lookup will follow. */
  @Nullable Lease<V> acquireFromMemory(K key) {
    Caller caller = scope.enter();
    try {
      int slot = lookUp(key, callbacks.hash(key));
      return slot != NONE && count(caller, true) ? lease(slot) : null;
    } finally {
      scope.leave(caller);
    }
  }

  /** Says whether the key has a value, which then has one more retain. */
  boolean retain(K key, Out<V> valueOut) {
    Caller caller = scope.enter();
    try {
      var request = new JavaRequest<>(callbacks, key, callbacks.hash(key), Hold.RETAIN);
      int slot = reader.get(key, request.hash(), request);
      boolean isHit = slot == HeapReader.IN_DOUBT ? memory.get(request) : slot != NONE;
      if (!memory.count(isHit) && !engine.fetch(request)) {
        return false;
      }
      valueOut.set(request.value);
      return true;
    } finally {
      scope.leave(caller);
    }
  }

  /** Drops a retain, and returns 0 or the reason why there is none to drop. */
  int release(V value) {
    Caller caller = scope.enter();
    try {
      if (reader.release(value)) {
        return 0;
      }
      var request = new JavaRequest<>(callbacks, null, 0, null);
      request.value = value;
      return memory.release(request);
    } finally {
      scope.leave(caller);
    }
  }

  void setCost(int slot, long cost, Runnable check) {
    scope.run(() -> memory.setCost(slot, cost, check));
  }

  void endLease(int slot) {
    if (!reader.tryDrop(slot, Hold.LEASE)) {
      scope.endLease(slot);
    }
  }

  /** This and the next two return the slot of the key's value, with one more lease; or none. */
  private int lookUp(K key, int hash) {
    int slot = reader.get(key, hash, null);
    if (slot != HeapReader.IN_DOUBT) {
      return slot;
    }
    var request = new JavaRequest<>(callbacks, key, hash, Hold.LEASE);
    return memory.get(request) ? request.slot : NONE;
  }

  private int fetch(K key, int hash) {
    if (engine.tiers() == null) {
      return NONE;
    }
    var request = new JavaRequest<>(callbacks, key, hash, Hold.LEASE);
    return engine.fetch(request) ? request.slot : NONE;
  }

  @SuppressWarnings("ReferenceEquality")
  private <X extends Exception> int load(
      Caller caller, K key, int hash, Loader<? super K, V, X> loader) throws X {
    scope.catchUp(caller); // A listener that hears of this key's expiry may want to load it too.
    var request = new JavaRequest<>(callbacks, key, hash, Hold.LEASE);
    try {
      Loaded<V> loaded = engine.beginLoad(request) ? runLoader(caller, loader, key) : nothing;
      if (loaded != nothing) {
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
    try {
      scope.leave(caller);
      return requireNonNull(loader.load(key), "the loader returned null, not a Loaded");
    } finally {
      caller.inside = true;
    }
  }

  /** Returns what it is given. */
  private boolean count(Caller caller, boolean isHit) {
    if (isHit && caller.countsHits) {
      caller.hits++;
      return true;
    }
    return memory.count(isHit);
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

  @SuppressWarnings("NullAway") // Its value is never read.
  private static <V extends @Nullable Object> Loaded<V> nothing() {
    return Loaded.of(null, 0);
  }
}
