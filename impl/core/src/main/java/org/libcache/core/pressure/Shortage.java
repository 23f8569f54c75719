package org.libcache.core.pressure;

import org.jspecify.annotations.Nullable;
import org.libcache.core.gauge.Gauge;
import org.libcache.core.gauge.Reading;

/**
 * Decides from one gauge how much to shed, and whether caches may grow. Costs need not be bytes, so
 * it goes by what happens to the process's own memory, which no neighbour disturbs.
 *
 * <ol>
 *   <li>When use passes the mark, the process owes its share of the way back to a margin below it.
 *       Near the limit it owes the whole way.
 *   <li>It sheds until that is paid, for as long as shedding is seen to free memory. If none is
 *       freed, then the caches are small or the allocator keeps it, and more would gain nothing.
 *   <li>It owes again only when it, or its neighbours, pass their highest use. A swing costs once.
 *   <li>After a pause, caches may grow on trial. Growth that takes no more memory goes on. Growth
 *       that does is taken back, and the next pause is longer, since it may raise the use for good.
 * </ol>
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

  private static final long FIRST_PAUSE_NANOS = 1_000_000_000L;
  private static final long LONGEST_PAUSE_NANOS = Long.MAX_VALUE / 16;
  private static final double MOST_AT_ONCE = 0.5;

  final Gauge gauge;
  final Pace pace;

  private boolean isShort;
  private boolean inDoubt;

  /** The number of orders since use was below the mark. */
  private int orders;

  /** The process's memory when it last began or ended shedding, and what it should come down to. */
  private long level;

  private long target;

  /** The highest that the excess has been, less the process's own memory. */
  private long neighbours = Long.MIN_VALUE;

  private double fraction;
  private boolean awaitsEffect;
  private long pauseNanos = FIRST_PAUSE_NANOS;
  private long pauseEnd;
  private long owingSince;
  private long lastOrderAt;

  Shortage(Gauge gauge, long now) {
    this.gauge = gauge;
    this.pace = new Pace(now);
    this.pauseEnd = now;
  }

  /** Says whether the whole process is less than this gauge's noise. */
  static boolean isTooSmallToHelp(Reading reading) {
    return reading.own() < reading.margin() / 16;
  }

  /** Says whether caches must stop growing. */
  boolean forbidsGrowth(long now) {
    return inDoubt || (isShort && ((awaitsEffect && gauge.isPrompt()) || now - pauseEnd < 0));
  }

  /** Says whether shedding the coldest values, as just ordered, looks like being too little. */
  boolean persists() {
    if (!gauge.isPrompt()) {
      return orders > 1;
    }
    Reading reading = gauge.read();
    return reading != null && reading.excess() > 0 && reading.own() > target;
  }

  /**
   * Reads the gauge, and says what to shed, if anything.
   *
   * @param shedding whether an earlier order is still being carried out
   */
  @Nullable Order assess(long now, boolean shedding) {
    Reading reading = gauge.read();
    if (reading == null) {
      if (!pace.noteFailure()) {
        isShort = false;
        inDoubt = false;
      }
      return null;
    }
    pace.note(reading, gauge.isPrompt(), now);
    inDoubt = reading.inDoubt();
    boolean begins = !isShort;
    isShort = reading.excess() > 0 && !isTooSmallToHelp(reading);
    orders = isShort ? orders : 0;
    Order order = isShort ? orderForNewDebt(reading, begins, now) : null;
    if (order != null || shedding) {
      return order;
    }
    return awaitsEffect ? followUp(reading, now) : tryAgainIfCritical(reading, now);
  }

  private @Nullable Order orderForNewDebt(Reading reading, boolean begins, long now) {
    long step = reading.margin() / (gauge.isPrompt() ? 16 : 4);
    long rise = reading.own() - level;
    long others = reading.excess() - reading.own();
    boolean isAnew = begins && (reading.own() == reading.used() || rise < -step);
    if (isAnew || others - 2 * step > neighbours || (rise > step && (begins || !isOnTrial(now)))) {
      long way = reading.excess() + reading.margin();
      double share = reading.isCritical() ? 1 : (double) reading.own() / reading.used();
      neighbours = begins ? others : Math.max(neighbours, others);
      pauseNanos = FIRST_PAUSE_NANOS;
      return owe(reading, (long) (way * share), now);
    }
    if (rise > step) {
      pauseNanos = Math.min(8 * pauseNanos, LONGEST_PAUSE_NANOS);
      return owe(reading, rise, now);
    }
    return null;
  }

  private boolean isOnTrial(long now) {
    return gauge.isPrompt() && !forbidsGrowth(now);
  }

  private Order owe(Reading reading, long bytes, long now) {
    target = reading.own() - bytes;
    owingSince = now;
    pauseEnd = now + pauseNanos;
    return order(reading, (double) bytes / reading.own(), now);
  }

  /** Looks at what the last order freed. */
  private @Nullable Order followUp(Reading reading, long now) {
    long freed = level - reading.own();
    boolean helped = freed > reading.margin() / (gauge.isPrompt() ? 64 : 4);
    if (isShort && helped && reading.own() > target) {
      double cached = freed * (1 - fraction) / fraction;
      return order(reading, Math.min((reading.own() - target) / cached, 2 * fraction), now);
    }
    if (!isShort || helped || gauge.isPrompt()) {
      awaitsEffect = false;
      level = reading.own();
      neighbours = Math.max(neighbours, reading.excess() - reading.own());
    }
    return null;
  }

  /** Values that were held may have been released. The waits between tries grow fourfold. */
  private @Nullable Order tryAgainIfCritical(Reading reading, long now) {
    boolean isDue = now - lastOrderAt > FIRST_PAUSE_NANOS + 3 * (lastOrderAt - owingSince);
    if (!isShort || !isDue || !reading.isCritical() || reading.own() <= target) {
      return null;
    }
    return order(reading, (double) (reading.own() - target) / reading.own(), now);
  }

  private Order order(Reading reading, double wanted, long now) {
    orders++;
    level = reading.own();
    fraction = Math.min(wanted, MOST_AT_ONCE);
    awaitsEffect = true;
    lastOrderAt = now;
    return new Order(this, fraction, reading.isCritical());
  }
}
