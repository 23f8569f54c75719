package org.libcache.core.table;

/** How a caller holds a value. The kinds are counted apart, so a stray release spares a lease. */
public enum Hold {
  RETAIN,
  LEASE;

  /** The most holds of one kind that a value can be given. Threads that race may add a few. */
  public static final int LIMIT = 1 << 24;
}
