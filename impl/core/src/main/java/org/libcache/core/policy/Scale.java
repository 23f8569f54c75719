package org.libcache.core.policy;

/**
 * Fits two limits and 64-bit costs to a policy, which has one limit and {@code int} weights. It
 * need not be exact: the rules decide whether to evict, and a policy only what.
 *
 * @param maximum the total weight at which the cache is full, or 0 if it has no limit
 * @param shift a cost's weight is the cost over two to this power; 64 if costs do not matter
 * @param floor the least weight, which is a value's share of the count limit
 */
record Scale(long maximum, int shift, int floor) {
  private static final int WEIGHT_BITS = 30;

  static Scale of(long costLimit, long countLimit) {
    if (costLimit == 0) {
      return new Scale(countLimit, Long.SIZE, 1);
    }
    int shift = Math.max(0, Long.SIZE - Long.numberOfLeadingZeros(costLimit) - WEIGHT_BITS);
    long maximum = costLimit >>> shift;
    return new Scale(maximum, shift, countLimit == 0 ? 0 : (int) Math.max(1, maximum / countLimit));
  }

  /** Gives 0 only if no limit can ever count the cost. */
  int weigh(long cost) {
    if (cost == 0 || shift == Long.SIZE) {
      return floor;
    }
    long weight = Long.compareUnsigned(cost >>> shift, maximum) < 0 ? cost >>> shift : maximum;
    return Math.max((int) weight, Math.max(floor, 1));
  }

  boolean weighsLike(Scale other) {
    return shift == other.shift && floor == other.floor;
  }
}
