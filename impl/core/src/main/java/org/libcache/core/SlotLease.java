package org.libcache.core;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.Lease;
import org.libcache.core.table.Hold;

/**
 * One of the leases that a slot counts, which keep it where it is. Its duplicates share its hold,
 * and the last of them all to close drops that.
 */
final class SlotLease<V extends @Nullable Object> implements Lease<V> {
  /** The state is whether this is closed, and above that bit the number of open duplicates. */
  private static final int CLOSED = 1;

  private static final int DUPLICATE = 2;

  @SuppressWarnings("unchecked") // A class literal has no type arguments.
  private static final AtomicIntegerFieldUpdater<SlotLease<?>> STATE =
      AtomicIntegerFieldUpdater.newUpdater(
          (Class<SlotLease<?>>) (Class<?>) SlotLease.class, "state");

  private final Lookups<?, V> lookups;
  private final int slot;
  private final V value;
  private volatile int state;

  SlotLease(Lookups<?, V> lookups, int slot, V value) {
    this.lookups = lookups;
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
    setCost(cost, this::checkOpen);
  }

  private void setCost(long cost, Runnable checkOpen) {
    checkOpen.run();
    lookups.setCost(slot, JavaCache.notNegative("the cost", cost), checkOpen);
  }

  @Override
  public Lease<V> duplicate() {
    checkOpen();
    return share();
  }

  private Lease<V> share() {
    Duplicate duplicate = new Duplicate();
    while (true) {
      int seen = state;
      check(seen != CLOSED);
      if (seen / DUPLICATE == Hold.LIMIT) {
        throw new CacheException(Errno.EOVERFLOW, "the lease has 2^24 duplicates, the limit");
      }
      if (STATE.compareAndSet(this, seen, seen + DUPLICATE)) {
        return duplicate;
      }
    }
  }

  @Override
  public void close() {
    for (int seen = state; (seen & CLOSED) == 0; seen = state) {
      if (STATE.compareAndSet(this, seen, seen | CLOSED)) {
        if (seen == 0) {
          dropHold(seen);
        }
        return;
      }
    }
  }

  private void dropHold(int stateBefore) {
    try {
      lookups.endLease(slot);
    } catch (OutOfMemoryError e) {
      state = stateBefore; // The hold is still there, so another close may drop it.
      throw e;
    }
  }

  private void checkOpen() {
    check((state & CLOSED) == 0);
  }

  private static void check(boolean isOpen) {
    if (!isOpen) {
      throw new IllegalStateException("the lease is closed");
    }
  }

  private final class Duplicate implements Lease<V> {
    private final AtomicBoolean isOpen = new AtomicBoolean(true);

    @Override
    public V value() {
      check(isOpen.get());
      return value;
    }

    @Override
    public void setCost(long cost) {
      SlotLease.this.setCost(cost, () -> check(isOpen.get()));
    }

    @Override
    public Lease<V> duplicate() {
      check(isOpen.get());
      return share();
    }

    @Override
    public void close() {
      if (isOpen.getAndSet(false) && STATE.addAndGet(SlotLease.this, -DUPLICATE) == CLOSED) {
        try {
          dropHold(CLOSED + DUPLICATE);
        } catch (OutOfMemoryError e) {
          isOpen.set(true);
          throw e;
        }
      }
    }
  }
}
