package org.libcache.core.tier;

import java.util.function.BooleanSupplier;
import org.libcache.core.rules.MemoryCache;
import org.libcache.core.support.Log;

/**
 * Warns, once, of a cache whose costs are not bytes, though what it decodes costs its size. Such a
 * cache keeps far fewer values after a restart than before, or far more.
 */
final class CostCheck {
  /** Costs that are meant as bytes are seldom further than this from the encoded size. */
  private static final int FACTOR = 4;

  private final MemoryCache memory;
  private volatile boolean isSettled;
  private boolean decodesAtSize;
  private long values;
  private double costs;
  private double sizes;

  CostCheck(MemoryCache memory) {
    this.memory = memory;
  }

  /** Learns of a value that was set. The supplier says if it is known to decode at its size. */
  void encoded(long cost, int size, BooleanSupplier wouldCostSize) {
    if (matters() && add(cost < 0 ? 0x1p63 : (double) cost, size) && wouldCostSize.getAsBoolean()) {
      decoded(size, size);
    }
  }

  /** A byte that costs 1 says nothing either way. */
  void decoded(long cost, int size) {
    if (matters() && (cost != size || size > 1)) {
      synchronized (this) {
        isSettled |= cost != size;
        decodesAtSize = true;
        warnIfDue();
      }
    }
  }

  /** Says whether costs and sizes now disagree. */
  private synchronized boolean add(double cost, int size) {
    values++;
    costs += cost;
    sizes += size;
    warnIfDue();
    return disagree();
  }

  private void warnIfDue() {
    if (!isSettled && decodesAtSize && disagree()) {
      isSettled = true;
      Log.warn(
          "values are set at a cost of about "
              + Math.round(costs / values)
              + ", but come back from a tier at their size, about "
              + Math.round(sizes / values)
              + ", so the cost limit of "
              + Long.toUnsignedString(memory.costLimit())
              + " holds a different number of them. Give the cache a cost function in Java, or in"
              + " C set *cost in value_decode_cb",
          null);
    }
  }

  private boolean disagree() {
    return Math.max(costs, sizes) >= FACTOR * Math.min(costs, sizes)
        && Math.abs(costs - sizes) >= Math.max(1, Long.divideUnsigned(memory.costLimit(), 100));
  }

  private boolean matters() {
    return !isSettled && memory.costLimit() != 0;
  }
}
