package org.libcache.core;

import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;
import org.jspecify.annotations.Nullable;
import org.libcache.Lease;

/** One of the leases that a slot counts, which keep it where it is. */
final class SlotLease<V extends @Nullable Object> implements Lease<V> {
  @SuppressWarnings("unchecked") // A class literal has no type arguments.
  private static final AtomicIntegerFieldUpdater<SlotLease<?>> CLOSED =
      AtomicIntegerFieldUpdater.newUpdater(
          (Class<SlotLease<?>>) (Class<?>) SlotLease.class, "closed");

  private final JavaCache<?, V> cache;
  private final int slot;
  private final V value;
  private volatile int closed;

  SlotLease(JavaCache<?, V> cache, int slot, V value) {
    this.cache = cache;
    this.slot = slot;
    this.value = value;
  }

  @Override
  public V value() {
    checkOpen();
    return value;
  }

  @Override
  public void setCost(long cost) {
    cache.setCost(slot, cost, this::checkOpen);
  }

  private void checkOpen() {
    if (closed != 0) {
      throw new IllegalStateException("the lease is closed");
    }
  }

  @Override
  public void close() {
    if (CLOSED.compareAndSet(this, 0, 1)) {
      try {
        cache.endLease(slot);
      } catch (OutOfMemoryError e) {
        closed = 0; // The hold is still there, so another close may drop it.
        throw e;
      }
    }
  }
}
