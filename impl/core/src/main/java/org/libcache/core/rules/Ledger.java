package org.libcache.core.rules;

import static org.libcache.core.table.Slots.LEAVING;
import static org.libcache.core.table.Slots.OVERSIZED;

import org.jspecify.annotations.Nullable;
import org.libcache.EvictionCause;
import org.libcache.core.table.Slots;

/** A cache's limits, and the exact account of what counts against them. */
@SuppressWarnings("EnumOrdinal") // An EnumMap would box, and counting must not fail.
final class Ledger {
  volatile long costLimit;
  volatile long countLimit;
  volatile boolean isStrict;
  long puts;

  /** The number of values, less those that are leaving. */
  long values;

  long leavingValues;

  /** The places under the count limit that {@link StrictLimits} keeps for loads. */
  long reservedPlaces;

  private final Slots slots;
  private final CostSum total = new CostSum();
  private final CostSum countedCost = new CostSum();
  private final long[] evictions = new long[EvictionCause.values().length];
  private long countedValues;

  /** No value costs more than this. It spares most changes of limit a look at every value. */
  private long largestCost;

  Ledger(Slots slots) {
    this.slots = slots;
  }

  /** Changes the limits, and says whether every value must now be removed and added again. */
  boolean setLimits(long cost, long count) {
    boolean someWereOversized = isOversized(largestCost);
    boolean changed = cost != costLimit;
    costLimit = cost;
    countLimit = count;
    if (changed && (someWereOversized || isOversized(largestCost))) {
      largestCost = 0;
      return true;
    }
    return false;
  }

  /** Also decides whether the value is oversized. */
  void add(int slot) {
    long cost = slots.cost(slot);
    values++;
    total.add(cost);
    if (Long.compareUnsigned(cost, largestCost) > 0) {
      largestCost = cost;
    }
    if (isOversized(cost)) {
      slots.set(slot, OVERSIZED);
    } else {
      countedCost.add(cost);
      countedValues++;
    }
  }

  void remove(int slot) {
    if (!slots.has(slot, OVERSIZED | LEAVING)) {
      countedCost.subtract(slots.cost(slot));
      countedValues--;
    }
    if (slots.has(slot, LEAVING)) {
      leavingValues--;
    } else {
      values--;
      total.subtract(slots.cost(slot));
    }
    slots.clear(slot, OVERSIZED | LEAVING);
  }

  void markLeaving(int slot) {
    remove(slot);
    slots.set(slot, LEAVING);
    leavingValues++;
  }

  /** Returns a limit that is exceeded, if any is. */
  @Nullable EvictionCause excess() {
    if (costLimit != 0 && countedCost.exceeds(costLimit)) {
      return EvictionCause.COST_LIMIT;
    }
    boolean isOver = countLimit != 0 && countedValues + reservedPlaces > countLimit;
    return isOver ? EvictionCause.COUNT_LIMIT : null;
  }

  void countEviction(EvictionCause cause) {
    evictions[cause.ordinal()]++;
  }

  /** Returns the number of evictions for each cause, by ordinal. */
  long[] evictions() {
    return evictions.clone();
  }

  long totalCost() {
    return total.saturated();
  }

  void copyTotalTo(CostSum copy) {
    copy.set(total);
  }

  boolean isOversized(long cost) {
    return costLimit != 0 && Long.compareUnsigned(cost, costLimit) > 0;
  }
}
