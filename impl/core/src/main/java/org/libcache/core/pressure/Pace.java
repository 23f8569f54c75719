package org.libcache.core.pressure;

import org.libcache.core.gauge.Reading;

/** Decides when a gauge must be read again: the nearer the mark, the sooner. */
final class Pace {
  private static final long SECOND = 1_000_000_000L;
  private static final long LATEST_NANOS = 5 * SECOND;
  private static final long FIRST_RETRY_NANOS = 1_000_000L;
  private static final long SOONEST_IDLE_NANOS = 5_000_000L;
  private static final long MOVING_HEAP_NANOS = SECOND / 5;

  /** The bytes a second at which a quiet program may begin to grow, by the size of its limit. */
  private static final double LEAST_RATE = 256 << 20;

  private static final double MOST_RATE = 1 << 30;

  private long dueAt;
  private long safeNanos = LATEST_NANOS;
  private long idleNanos = LATEST_NANOS;
  private long retryNanos = LATEST_NANOS;
  private long lastUsed = Long.MAX_VALUE;
  private long lastAt;

  Pace(long now) {
    dueAt = now;
  }

  /** Returns when a writer must read it. */
  long dueAt() {
    return dueAt;
  }

  /** Returns how long it may go unread if nobody writes. */
  long idleNanos() {
    return idleNanos;
  }

  /** Sets when the next reading is due, counting from the end of this one. */
  void schedule(long now) {
    dueAt = now + safeNanos;
  }

  /** Says whether to try again soon: it worked just now, so perhaps descriptors have run out. */
  boolean noteFailure() {
    safeNanos = Math.min(retryNanos, LATEST_NANOS);
    idleNanos = Math.max(safeNanos, SECOND);
    retryNanos = 2 * safeNanos;
    return safeNanos < LATEST_NANOS;
  }

  void note(Reading reading, boolean isPrompt, long now) {
    long rise = reading.used() - lastUsed;
    boolean isMoving = rise > reading.margin() / 8;
    retryNanos = FIRST_RETRY_NANOS;
    safeNanos = Math.min(reading.safeNanos(), LATEST_NANOS);
    if (isPrompt) {
      idleNanos =
          untilPastMark(reading, isMoving ? 4.0 * rise * SECOND / Math.max(1, now - lastAt) : 0);
    } else {
      // Caches that have so little of the heap could not make room in it.
      long stillNanos = reading.used() < reading.mark() / 8 ? 2 * SECOND : SECOND;
      idleNanos = Math.max(4 * safeNanos, isMoving ? MOVING_HEAP_NANOS : stillNanos);
    }
    lastUsed = reading.used();
    lastAt = now;
  }

  private static long untilPastMark(Reading reading, double seenRate) {
    double rate =
        Math.max(seenRate, Math.max(LEAST_RATE, Math.min(5.0 * reading.margin(), MOST_RATE)));
    long room = Math.max(reading.margin() / 4, reading.margin() / 2 - reading.excess());
    boolean isCalm =
        seenRate == 0
            && (reading.used() < reading.mark() / 2 || Shortage.isTooSmallToHelp(reading));
    return Math.max((long) (room / rate * SECOND), isCalm ? SECOND : SOONEST_IDLE_NANOS);
  }
}
