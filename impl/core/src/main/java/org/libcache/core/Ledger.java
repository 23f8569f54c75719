package org.libcache.core;

import org.jspecify.annotations.Nullable;
import org.libcache.EvictionCause;

/** A cache's limits, and the exact account of what counts against them. */
@SuppressWarnings("EnumOrdinal") // An EnumMap would box, and counting must not fail.
final class Ledger {
  private final CostSum total = new CostSum();
  private final CostSum countedCost = new CostSum();
  private final long[] evictions = new long[EvictionCause.values().length];
  private long countedValues;

  /** No value costs more than this. It spares most changes of limit a look at every value. */
  private long largestCost;

  private volatile long costLimit;
  private volatile long countLimit;

  long costLimit() {
    return costLimit;
  }

  long countLimit() {
    return countLimit;
  }

  /** Changes the limits, and says whether every record must now be {@link #reassess reassessed}. */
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

  /** Enters a record again under the present limit. Says whether it became or ceased oversized. */
  boolean reassess(ValueRecord<?, ?> record) {
    boolean was = record.oversized;
    remove(record);
    add(record);
    return record.oversized != was;
  }

  void add(ValueRecord<?, ?> record) {
    total.add(record.cost);
    if (Long.compareUnsigned(record.cost, largestCost) > 0) {
      largestCost = record.cost;
    }
    record.oversized = isOversized(record.cost);
    if (!record.oversized) {
      countedCost.add(record.cost);
      countedValues++;
    }
  }

  void remove(ValueRecord<?, ?> record) {
    total.subtract(record.cost);
    if (!record.oversized) {
      countedCost.subtract(record.cost);
      countedValues--;
    }
  }

  /** Returns a limit that is exceeded, if any is. */
  @Nullable EvictionCause excess() {
    if (costLimit != 0 && countedCost.exceeds(costLimit)) {
      return EvictionCause.COST_LIMIT;
    }
    return countLimit != 0 && countedValues > countLimit ? EvictionCause.COUNT_LIMIT : null;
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

  private boolean isOversized(long cost) {
    return costLimit != 0 && Long.compareUnsigned(cost, costLimit) > 0;
  }
}
