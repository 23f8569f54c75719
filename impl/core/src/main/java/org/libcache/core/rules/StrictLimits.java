package org.libcache.core.rules;

import static org.libcache.core.table.Slots.LEAVING;
import static org.libcache.core.table.Slots.NONE;

import java.util.List;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.EvictionCause;
import org.libcache.core.policy.Evictor;
import org.libcache.core.table.Slots;
import org.libcache.core.table.Table;

/**
 * Refuses a value for which evicting could not make room, if the user has asked for that. It needs
 * the cache's lock.
 *
 * <p>It finds the victims beforehand, and leaves them closed at the head of the line. So no reader
 * can take a hold on one before the set evicts it, and none is lost if there are too few.
 */
final class StrictLimits {
  private final Table table;
  private final Slots slots;
  private final Callbacks callbacks;
  private final Ledger ledger;
  private final Evictor evictor;
  private final Backlog backlog;
  private final Reclaimer reclaimer;

  /** What the cache would have after the set that is being checked. */
  private final CostSum cost = new CostSum();

  private long count;

  StrictLimits(
      Table table,
      Callbacks callbacks,
      Ledger ledger,
      Evictor evictor,
      Backlog backlog,
      Reclaimer reclaimer) {
    this.table = table;
    this.slots = table.slots;
    this.callbacks = callbacks;
    this.ledger = ledger;
    this.evictor = evictor;
    this.backlog = backlog;
    this.reclaimer = reclaimer;
  }

  /** A further key for a value that is here already needs no room. */
  void check(Request request) {
    if (ledger.isStrict && !(request.isShareable && table.findShareable(request) != NONE)) {
      checkRoomFor(request.cost, 1);
    }
  }

  /** Keeps a place for a load's value, so that the loader does not open one too many. */
  void reserve(Request request) {
    if (ledger.isStrict) {
      int lingering = callbacks.lingeringValues();
      checkRoomFor(0, 1 + lingering);
      Runnable trim = reclaimer::trim;
      request.hasPlace = true;
      ledger.reservedPlaces += 1 + lingering;
      callbacks.evictForLoad(trim);
      ledger.reservedPlaces -= lingering;
    }
  }

  void unreserve(Request request) {
    if (request.hasPlace) {
      request.hasPlace = false;
      ledger.reservedPlaces--;
    }
  }

  private void checkRoomFor(long newCost, int places) {
    if (ledger.isOversized(newCost)) {
      throw new CacheException(
          Errno.ENOSPC,
          "the value costs "
              + Long.toUnsignedString(newCost)
              + ", and the strict cost limit is "
              + Long.toUnsignedString(ledger.costLimit));
    }
    ledger.copyTotalTo(cost);
    cost.add(newCost);
    count = ledger.values + ledger.reservedPlaces + places;
    findVictims();
    if (isOver()) {
      evictWhatIsBeingWritten();
    }
  }

  private void findVictims() {
    int last = NONE;
    while (isOver()) {
      int victim = reclaimer.nextVictim(isOverCost());
      if (victim == NONE) {
        break;
      }
      slots.set(victim, Slots.CHOSEN);
      slots.setNext(victim, last);
      last = victim;
      deduct(victim);
    }
    while (last != NONE) {
      int victim = last;
      last = slots.next(victim);
      evictor.putBack(victim);
    }
  }

  /** A tier's write is no hold. Such a value gives up its keys now, and goes when that ends. */
  private void evictWhatIsBeingWritten() {
    List<Integer> values = backlog.beingWritten();
    values.forEach(table.states::close);
    values.removeIf(value -> reclaimer.isHeld(value) || slots.has(value, LEAVING));
    EvictionCause cause = isOverCost() ? EvictionCause.COST_LIMIT : EvictionCause.COUNT_LIMIT;
    int needed = 0;
    while (isOver() && needed < values.size()) {
      deduct(values.get(needed++));
    }
    if (isOver()) {
      String limit =
          isOverCost()
              ? "cost limit of " + Long.toUnsignedString(ledger.costLimit)
              : "count limit of " + ledger.countLimit;
      throw new CacheException(
          Errno.ENOSPC, "values that are in use leave no room under the strict " + limit);
    }
    for (int i = 0; i < needed; i++) {
      reclaimer.evictKeys(values.get(i), cause);
    }
  }

  private void deduct(int value) {
    cost.subtract(slots.cost(value));
    count--;
  }

  private boolean isOver() {
    return isOverCost() || (ledger.countLimit != 0 && count > ledger.countLimit);
  }

  private boolean isOverCost() {
    return ledger.costLimit != 0 && cost.exceeds(ledger.costLimit);
  }
}
