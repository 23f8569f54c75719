package org.libcache.core.pressure;

import org.libcache.core.gauge.Reading;

/** A process with one cache, on a machine with neighbours, under a {@link Shortage}'s orders. */
final class Simulation {
  static final long MIB = 1 << 20;
  static final int STEPS_A_SECOND = 200;

  private static final long STEP_NANOS = 1_000_000_000L / STEPS_A_SECOND;

  final long limit;

  /** What other processes use. */
  long neighbours;

  /** What the process uses outside its cache. */
  long program = 40 * MIB;

  /** The cache grows by {@link #bytesASecond} while it may, until it has this much. */
  long wanted;

  long bytesASecond = 400 * MIB;

  /** If so, what the cache frees stays resident, and serves its next values. */
  boolean allocatorKeepsMemory;

  long cached;
  long peak;
  int wakeUps;

  private final Shortage shortage = new Shortage(this::read, 0);
  private long resident;
  private long now;
  private long wakesAt;

  Simulation(long limit) {
    this.limit = limit;
  }

  long used() {
    return neighbours + program + resident;
  }

  /** Lets time pass, and has the world change before each step. */
  void run(int seconds, Runnable change) {
    for (int step = 0; step < seconds * STEPS_A_SECOND; step++) {
      now += STEP_NANOS;
      change.run();
      if (cached < wanted) {
        write();
      }
      peak = Math.max(peak, used());
      if (now >= wakesAt) {
        wakeUps++;
        look();
        wakesAt = now + shortage.pace.idleNanos();
      }
    }
  }

  void run(int seconds) {
    run(seconds, () -> {});
  }

  private void write() {
    if (now >= shortage.pace.dueAt()) {
      look();
      wakesAt = Math.min(wakesAt, now + shortage.pace.idleNanos());
    }
    if (!shortage.forbidsGrowth(now)) {
      resize(Math.min(wanted, cached + bytesASecond / STEPS_A_SECOND));
    }
  }

  private void look() {
    for (var order = shortage.assess(now, false);
        order != null;
        order = shortage.assess(now, false)) {
      resize(cached - order.shareOf(cached));
    }
    shortage.pace.schedule(now);
  }

  private void resize(long bytes) {
    cached = bytes;
    resident = allocatorKeepsMemory ? Math.max(resident, bytes) : bytes;
  }

  private Reading read() {
    return Reading.of(used(), limit).withOwn(program + resident);
  }
}
