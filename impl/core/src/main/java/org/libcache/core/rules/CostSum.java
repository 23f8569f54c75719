package org.libcache.core.rules;

/** A sum of unsigned 64-bit costs, in 128 bits so that it cannot wrap. */
final class CostSum {
  private long high;
  private long low;

  void set(CostSum other) {
    high = other.high;
    low = other.low;
  }

  void add(long cost) {
    low += cost;
    if (Long.compareUnsigned(low, cost) < 0) {
      high++;
    }
  }

  void subtract(long cost) {
    if (Long.compareUnsigned(low, cost) < 0) {
      high--;
    }
    low -= cost;
  }

  boolean exceeds(long limit) {
    return high != 0 || Long.compareUnsigned(low, limit) > 0;
  }

  /** Returns the sum, or the largest unsigned number if it is more. */
  long saturated() {
    return high != 0 ? -1 : low;
  }
}
