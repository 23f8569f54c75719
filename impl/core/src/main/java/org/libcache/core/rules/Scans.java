package org.libcache.core.rules;

import static org.libcache.core.table.Slots.END;
import static org.libcache.core.table.Slots.KEY;
import static org.libcache.core.table.Slots.NONE;

import java.util.function.IntConsumer;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.libcache.EvictionCause;
import org.libcache.core.expiry.ExpiryQueue;
import org.libcache.core.table.Slots;

/**
 * Work on many keys. Most of it goes in turns, between which other threads get the lock. Slots only
 * move down, so a scan from the top misses none. Methods take the lock.
 */
public final class Scans {
  /** A visit to every slot gives way after this many. */
  static final int SLOTS_PER_TURN = 4096;

  private final CacheLock lock;
  private final Slots slots;
  private final ExpiryQueue expiry;
  private final Loads loads;
  private final Reclaimer reclaimer;

  Scans(CacheLock lock, Slots slots, ExpiryQueue expiry, Loads loads, Reclaimer reclaimer) {
    this.lock = lock;
    this.slots = slots;
    this.expiry = expiry;
    this.loads = loads;
    this.reclaimer = reclaimer;
  }

  /** Shows the slot of every key to a visitor, which counts as a callback. This is one turn. */
  public void forEachKey(IntConsumer visitor) {
    lock.lock();
    try {
      for (int slot = slots.before(END); slot != NONE; slot = slots.before(slot)) {
        if (slots.has(slot, KEY)) {
          visitor.accept(slot);
        }
      }
    } finally {
      lock.unlock();
    }
  }

  /**
   * For one turn, removes keys that pass a test, which counts as a callback.
   *
   * @param cursor {@link Slots#END} at first, and then what this returned, until that is none
   * @param most ends the turn after this many removals
   */
  public int removeSome(int cursor, int most, IntPredicate test) {
    lock.lock();
    try {
      if (cursor == END) {
        loads.overtakeAll();
      }
      long start = System.nanoTime();
      int slot = slots.before(cursor);
      for (int removed = 0; slot != NONE; slot = slots.before(slot)) {
        removed += slots.has(slot, KEY) && reclaimer.removeIf(slot, test) ? 1 : 0;
        if (removed == most || isTurnOver(start)) {
          break;
        }
      }
      return slot;
    } finally {
      lock.giveWay();
    }
  }

  /** For one turn, removes keys that have expired unnoticed. Says whether more may have. */
  public boolean expireSome() {
    if (expiry.isEmpty() || !lock.tryLockPatiently()) {
      return false;
    }
    try {
      expiry.advance();
      return expireForOneTurn();
    } finally {
      lock.giveWay();
    }
  }

  public void expireAll() {
    lock.lock();
    try {
      expiry.advance();
      while (expireForOneTurn()) {
        lock.takeAnotherTurn();
      }
    } finally {
      lock.unlock();
    }
  }

  private boolean expireForOneTurn() {
    long start = System.nanoTime();
    while (reclaimer.expireOne() || expiry.mayHaveDue()) {
      if (isTurnOver(start)) {
        return true;
      }
    }
    return false;
  }

  /** For one turn, removes the keys that the source gives. Says whether it may have more. */
  public boolean dropSomeStale(Supplier<? extends @Nullable TierKey> source) {
    lock.lock();
    try {
      long start = System.nanoTime();
      for (TierKey key = source.get(); key != null; key = source.get()) {
        if (key.slot != NONE) {
          reclaimer.evictKey(key.slot, EvictionCause.STALE);
        }
        if (isTurnOver(start)) {
          return true;
        }
      }
      return false;
    } finally {
      lock.giveWay();
    }
  }

  /** The caller has the lock. */
  long heldCost() {
    CostSum held = new CostSum();
    int slot = slots.before(END);
    for (int seen = 1; slot != NONE; slot = slots.before(slot), seen++) {
      if (reclaimer.isHeld(slot)) {
        held.add(slots.cost(slot));
      }
      if (seen % SLOTS_PER_TURN == 0) {
        lock.takeAnotherTurn();
      }
    }
    return held.saturated();
  }

  private static boolean isTurnOver(long start) {
    return System.nanoTime() - start > CacheLock.TURN_NANOS;
  }
}
