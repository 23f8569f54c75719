package org.libcache.core.rules;

import static java.util.Objects.requireNonNull;
import static org.libcache.core.table.Slots.NONE;

import org.libcache.EvictionCause;
import org.libcache.core.expiry.ExpiryQueue;
import org.libcache.core.policy.Evictor;
import org.libcache.core.rules.Backlog.Then;
import org.libcache.core.rules.Backlog.Write;
import org.libcache.core.table.Slots;
import org.libcache.core.table.Table;

/**
 * The steps of a write in the {@link Backlog}, as they concern memory. A tier holds a value only
 * while it writes one key. Eviction passes that value over, and nothing else can tell that it is
 * held. Methods take the lock.
 */
public final class WriteHolds {
  public final Backlog backlog;
  private final CacheLock lock;
  private final Table table;
  private final Ledger ledger;
  private final Evictor evictor;
  private final ExpiryQueue expiry;
  private final Reclaimer reclaimer;

  WriteHolds(
      CacheLock lock,
      Table table,
      Ledger ledger,
      Evictor evictor,
      ExpiryQueue expiry,
      Backlog backlog,
      Reclaimer reclaimer) {
    this.lock = lock;
    this.table = table;
    this.ledger = ledger;
    this.evictor = evictor;
    this.expiry = expiry;
    this.backlog = backlog;
    this.reclaimer = reclaimer;
  }

  /** Queues a write of the next key below a slot that a tier lacks. Returns where to go on. */
  public int flushNext(int cursor) {
    lock.lock();
    try {
      int slot = cursor;
      for (int i = 0; i < Scans.SLOTS_PER_TURN && slot != NONE; i++) {
        slot = table.keyCount() == 0 ? NONE : table.slots.before(slot);
        if (slot != NONE && backlog.deferFlush(slot)) {
          break;
        }
      }
      return slot;
    } finally {
      lock.unlock();
    }
  }

  /** Returns the slot of the key's value, held; or none if it is no longer to be written. */
  public int hold(Write write, TierKey key) {
    lock.lock();
    try {
      int value = write.subject().slot;
      if (key.slot == NONE
          || key.isStale
          || expiry.hasExpired(key.slot)
          || table.slots.has(value, Slots.PURGEABLE)) {
        return NONE;
      }
      backlog.pin(write, true);
      return value;
    } finally {
      lock.unlock();
    }
  }

  public void release(Write write) {
    lock.lock();
    try {
      backlog.pin(write, false);
      table.states.close(write.subject().slot);
      reclaimer.settle(write.subject().slot);
    } finally {
      lock.unlock();
    }
  }

  /** Does what waited for the write. */
  public void finish(Write write) {
    lock.lock();
    try {
      int value = write.subject().slot;
      if (value != NONE) {
        table.states.close(value);
        int key = write.then() == Then.EVICT_KEY ? write.keys().get(0).slot : NONE;
        backlog.finish(write);
        finish(write, key, value);
      }
    } finally {
      lock.unlock();
    }
  }

  private void finish(Write write, int key, int value) {
    if (write.then() == Then.EVICT_VALUE) {
      ledger.remove(value);
      ledger.add(value);
      if (reclaimer.mayBeInLine(value)) {
        evictor.putBack(value);
      }
    }
    if (key != NONE) {
      EvictionCause cause = requireNonNull(write.cause());
      if (cause != EvictionCause.EXPIRED || expiry.idle.isOver(key)) {
        reclaimer.evictKey(key, cause);
      }
    } else if (write.then() == Then.EVICT_VALUE
        && write.cause() == EvictionCause.MEMORY_PRESSURE
        && !reclaimer.isPinned(value)
        && !table.slots.has(value, Slots.FRESH)) {
      reclaimer.evict(value, EvictionCause.MEMORY_PRESSURE);
    }
    if (table.slots.has(value, Slots.VALUE)) {
      table.states.close(value);
      reclaimer.settle(value);
    }
  }
}
