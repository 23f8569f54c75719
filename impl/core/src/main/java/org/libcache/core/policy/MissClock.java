package org.libcache.core.policy;

/**
 * The policy's time, which counts misses. Memory pressure compares the entries of different caches,
 * so this also keeps a few marks of real time: the older, the further apart.
 */
final class MissClock {
  private static final long TICK_NANOS = 1_000_000;

  /** Mark i is taken at every tick whose number has i trailing zeros. */
  private static final int MARKS = 32;

  /** Wraps, so only differences have a meaning. */
  int now;

  private final int[] stamps = new int[MARKS];
  private final long[] times = new long[MARKS];
  private int ticks;
  private long nanos;
  private long tickNanos;

  void setTime(long time) {
    nanos = time;
    if (ticks != 0 && time - tickNanos < TICK_NANOS) {
      return;
    }
    tickNanos = time;
    int mark = Math.min(Integer.numberOfTrailingZeros(++ticks), MARKS - 1);
    for (int i = mark; i < (ticks == 1 ? MARKS : mark + 1); i++) {
      stamps[i] = now;
      times[i] = time;
    }
  }

  /** Returns about how many nanoseconds ago a stamp was given, from the marks on either side. */
  long nanosSince(int stamp) {
    long misses = since(stamp);
    long newerMisses = -1;
    long newerAge = 0;
    long olderMisses = Long.MAX_VALUE;
    long olderAge = 0;
    for (int i = 0; i < MARKS; i++) {
      long markMisses = since(stamps[i]);
      long age = nanos - times[i];
      if (markMisses <= misses && age >= newerAge) {
        newerMisses = markMisses;
        newerAge = age;
      } else if (markMisses > misses && (olderMisses == Long.MAX_VALUE || age < olderAge)) {
        olderMisses = markMisses;
        olderAge = age;
      }
    }
    double share = (double) (misses - newerMisses) / (olderMisses - newerMisses);
    return newerAge + (long) (share * Math.max(0, olderAge - newerAge));
  }

  long since(int stamp) {
    return Integer.toUnsignedLong(now - stamp);
  }
}
