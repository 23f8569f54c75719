package org.libcache.core;

/**
 * Fits two limits and 64-bit costs to Caffeine, which has one limit and {@code int} weights. It
 * need not be exact: the {@link Ledger} decides whether to evict, and Caffeine only what.
 *
 * @param maximum the total weight at which the cache is full
 * @param shift a cost's weight is the cost over two to this power; 64 if costs do not matter
 * @param floor the least weight, which is a value's share of the count limit
 */
record Scale(long maximum, int shift, int floor) {
  private static final int WEIGHT_BITS = 30;

  /** Returns the scale for limits of which at least one is set. */
  static Scale of(long costLimit, long countLimit) {
    if (costLimit == 0) {
      return new Scale(countLimit, Long.SIZE, 1);
    }
    int shift = Math.max(0, Long.SIZE - Long.numberOfLeadingZeros(costLimit) - WEIGHT_BITS);
    long maximum = costLimit >>> shift;
    return new Scale(maximum, shift, countLimit == 0 ? 0 : (int) Math.max(1, maximum / countLimit));
  }

  /** Weighs a cost that is within the limit. Gives 0 only if no limit can ever count it. */
  int weigh(long cost) {
    if (cost == 0 || shift == Long.SIZE) {
      return floor;
    }
    return Math.max((int) (cost >>> shift), Math.max(floor, 1));
  }

  boolean weighsLike(Scale other) {
    return shift == other.shift && floor == other.floor;
  }
}
