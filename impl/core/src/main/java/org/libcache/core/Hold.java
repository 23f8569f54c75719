package org.libcache.core;

/** How a caller holds a value. The kinds are counted apart, so a stray release spares a lease. */
enum Hold {
  RETAIN(0),
  LEASE(Hold.BITS);

  /** The most holds of one kind that a value can be given. */
  static final int LIMIT = 1 << 24;

  /** Twice the limit fits, because threads that race, and C, may each add a few past it. */
  static final int BITS = 25;

  private final int shift;

  Hold(int shift) {
    this.shift = shift;
  }

  /** Returns what one hold adds to a record's state. */
  long unit() {
    return 1L << shift;
  }

  /** Returns the number of such holds in a record's state. */
  int in(long state) {
    return (int) (state >>> shift) & ((1 << BITS) - 1);
  }
}
