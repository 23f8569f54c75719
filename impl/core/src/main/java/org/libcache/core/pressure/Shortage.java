package org.libcache.core.pressure;

import org.jspecify.annotations.Nullable;
import org.libcache.core.gauge.Gauge;
import org.libcache.core.gauge.Reading;

/**
 * Decides from one gauge when to read it next, how much to shed, and whether caches may grow.
 *
 * <p>Costs need not be bytes, so it knows only what the gauge shows. When use passes the mark, it
 * sheds the share of the values that the overshoot, plus a margin, is of the use. If use then:
 *
 * <ul>
 *   <li>falls below the mark, the shortage is over;
 *   <li>falls less, it sheds again, by what the fall showed a value to be worth;
 *   <li>rises, it sheds for the rise alone, and twice as keenly each time that caches were not
 *       growing;
 *   <li>stays, then the allocator keeps what was freed, or the memory is not the caches'. More
 *       eviction would gain nothing. Caches stop growing for a while, four times longer each time,
 *       because each try at growth may raise the use for good.
 * </ul>
 */
final class Shortage {
  /**
   * What to shed.
   *
   * @param critical whether the limit is so near that minimum counts give way
   */
  record Order(Shortage source, double fraction, boolean critical) {
    long shareOf(long entries) {
      return (long) Math.ceil(entries * fraction);
    }
  }

  private static final long LATEST_NANOS = 5_000_000_000L;
  private static final long FIRST_RETRY_NANOS = 1_000_000L;
  private static final long MOVING_NANOS = 200_000_000L;
  private static final long STILL_NANOS = 1_000_000_000L;
  private static final long FIRST_PAUSE_NANOS = 1_000_000_000L;
  private static final double MOST_AT_ONCE = 0.5;

  final Gauge gauge;

  private long dueAt;
  private long safeNanos = LATEST_NANOS;
  private long retryNanos = LATEST_NANOS;
  private boolean inDoubt;
  private long lastUsed;
  private boolean isMoving;

  /** The number of orders since use was below the mark. The fields below matter if it is not 0. */
  private int orders;

  private long excessAtOrder;
  private double fraction;
  private double keenness;
  private boolean awaitsEffect;
  private long pauseNanos;
  private long pauseEnd;

  Shortage(Gauge gauge, long now) {
    this.gauge = gauge;
    this.dueAt = now;
  }

  long dueAt() {
    return dueAt;
  }

  /** Returns how long this may go unread if nobody writes: less if use is near and on the move. */
  long idleNanos() {
    return Math.max(4 * safeNanos, isMoving ? MOVING_NANOS : STILL_NANOS);
  }

  /** Says whether caches must stop growing. */
  boolean forbidsGrowth(long now) {
    return inDoubt || (orders > 0 && (awaitsEffect || now - pauseEnd < 0));
  }

  /** Says whether shedding the coldest values, as just ordered, looks like being too little. */
  boolean persists() {
    if (!gauge.isPrompt()) {
      return orders > 1;
    }
    Reading reading = gauge.read();
    return reading != null && reading.excess() > 0;
  }

  /**
   * Reads the gauge, and says what to shed, if anything.
   *
   * @param shedding whether an earlier order is still being carried out
   */
  @Nullable Order assess(long now, boolean shedding) {
    Reading reading = gauge.read();
    if (reading == null && retryNanos < LATEST_NANOS) {
      safeNanos = retryNanos; // It worked just now; perhaps the process is out of descriptors.
      retryNanos *= 2;
      return null;
    }
    retryNanos = reading == null ? LATEST_NANOS : FIRST_RETRY_NANOS;
    safeNanos = reading == null ? LATEST_NANOS : Math.min(reading.safeNanos(), LATEST_NANOS);
    inDoubt = reading != null && reading.inDoubt();
    isMoving = reading != null && reading.used() - lastUsed > reading.margin() / 8;
    lastUsed = reading == null ? 0 : reading.used();
    if (reading == null || reading.excess() <= 0) {
      orders = 0;
      return null;
    }
    double next = nextFraction(reading, now, shedding);
    if (next == 0) {
      return null;
    }
    orders++;
    excessAtOrder = reading.excess();
    fraction = Math.min(next, MOST_AT_ONCE);
    awaitsEffect = true;
    return new Order(this, fraction, reading.excess() > reading.margin() / 4 * 3);
  }

  /** Sets when the next reading is due, counting from the end of this one. */
  void schedule(long now) {
    dueAt = now + safeNanos;
  }

  private double nextFraction(Reading reading, long now, boolean shedding) {
    double wanted = (double) reading.excess() + reading.margin();
    if (orders == 0) {
      keenness = 1;
      pauseNanos = FIRST_PAUSE_NANOS;
      pauseEnd = now;
      return wanted / reading.used();
    }
    long rise = reading.excess() - excessAtOrder;
    long noise = reading.margin() / (gauge.isPrompt() ? 8 : 4);
    if (rise > noise) {
      keenness = forbidsGrowth(now) ? 2 * keenness : 1;
      return keenness * rise / 2 / reading.used();
    }
    if (shedding) {
      return 0;
    }
    if (-rise > noise && gauge.isPrompt() && !awaitsEffect) {
      excessAtOrder = reading.excess(); // Someone else has freed memory.
    } else if (-rise > noise) {
      keenness = 1;
      return fraction * wanted / -rise;
    }
    if (awaitsEffect && now - pauseEnd >= 0) {
      pauseEnd = now + pauseNanos;
      pauseNanos *= 4;
    }
    awaitsEffect = false;
    return 0;
  }
}
