package org.libcache.core;

import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;
import org.jspecify.annotations.Nullable;
import org.libcache.Lease;

/** One of the leases that a record counts. */
final class RecordLease<K, V extends @Nullable Object> implements Lease<V> {
  @SuppressWarnings("unchecked") // A class literal has no type arguments.
  private static final AtomicIntegerFieldUpdater<RecordLease<?, ?>> CLOSED =
      AtomicIntegerFieldUpdater.newUpdater(
          (Class<RecordLease<?, ?>>) (Class<?>) RecordLease.class, "closed");

  private final JavaCache<K, V> cache;
  private final ValueRecord<K, V> record;
  private volatile int closed;

  RecordLease(JavaCache<K, V> cache, ValueRecord<K, V> record) {
    this.cache = cache;
    this.record = record;
  }

  @Override
  public V value() {
    checkOpen();
    return record.value;
  }

  @Override
  public void setCost(long cost) {
    checkOpen();
    cache.setCost(record, cost);
  }

  private void checkOpen() {
    if (closed != 0) {
      throw new IllegalStateException("the lease is closed");
    }
  }

  @Override
  public void close() {
    if (CLOSED.compareAndSet(this, 0, 1) && !record.tryDrop(Hold.LEASE)) {
      try {
        cache.endLease(record);
      } catch (OutOfMemoryError e) {
        closed = 0; // The hold is still there, so another close may drop it.
        throw e;
      }
    }
  }
}
