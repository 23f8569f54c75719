package org.libcache.core.gauge;

/**
 * One measurement, in bytes.
 *
 * @param used what is known to be in use
 * @param own the part of that which is this process's; far below the mark, perhaps more
 * @param mark above this, memory is short
 * @param margin how far below the mark to shed
 * @param safeNanos how long it must take any program to get well past the mark
 * @param inDoubt whether memory may be short though {@code used} does not show it yet
 */
public record Reading(
    long used, long own, long mark, long margin, long safeNanos, boolean inDoubt) {
  /** About the fastest that a program can fill pages that the kernel must first give it. */
  private static final long BYTES_PER_NANOSECOND = 8;

  private static final long MAX_MARGIN = 1L << 30;

  /** Returns a reading whose mark is a tenth below the limit, or 1 GiB if that is less. */
  public static Reading of(long used, long limit) {
    long margin = Math.max(1, Math.min(limit / 10, MAX_MARGIN));
    return of(used, used, limit - margin, margin);
  }

  private static Reading of(long used, long own, long mark, long margin) {
    long room = Math.max(margin / 8, mark + margin / 4 - used);
    return new Reading(used, own, mark, margin, room / BYTES_PER_NANOSECOND, false);
  }

  /** Returns the same, with only this much of the use being the process's. */
  public Reading withOwn(long bytes) {
    return of(used, Math.min(bytes, used), mark, margin);
  }

  Reading plus(long bytes) {
    return of(used + bytes, own + bytes, mark, margin);
  }

  /**
   * Lowers the mark while tasks stall for memory, by up to three margins. Stalls mean that the file
   * cache, which counts as free, is needed after all. They are no shortage on their own, since they
   * may be another container's.
   */
  Reading withStalls(int percent) {
    return of(used, own, mark - margin * Math.min(percent / 10, 3), margin);
  }

  /** Returns how far the use is above the mark; negative if it is below. */
  public long excess() {
    return used - mark;
  }

  /** Says whether the limit itself is near. */
  public boolean isCritical() {
    return excess() > margin / 4 * 3;
  }
}
