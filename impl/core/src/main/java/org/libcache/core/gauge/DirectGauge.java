package org.libcache.core.gauge;

import java.io.File;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.util.concurrent.locks.LockSupport;
import javax.management.JMException;
import javax.management.ObjectName;
import org.jspecify.annotations.Nullable;
import org.libcache.spi.Sizes;

/**
 * Direct buffers, against {@code MaxDirectMemorySize}. Those that are garbage count until a
 * collection, which nothing brings on before the limit. So this collects before it reports a
 * shortage.
 */
public final class DirectGauge implements Gauge {
  private static final String OPTION = "-XX:MaxDirectMemorySize=";
  private static final long CLEANING_NANOS = 2_000_000;
  private static final long EARLY_BYTES = 8 << 20;
  private static final long EARLY_NANOS = 1_000_000_000;

  private final OwnMemory own = new OwnMemory(new File("/"));
  private final long createdAt = System.nanoTime();
  private long leastResident = Long.MAX_VALUE;
  private @Nullable BufferPoolMXBean pool;
  private long limit;

  /** The use after the latest collection, or less if it has been seen to be less. */
  private long live;

  @Override
  public synchronized @Nullable Reading read() {
    if (limit == 0) {
      if (isTooEarlyToMatter()) {
        return new Reading(0, 0, EARLY_BYTES, EARLY_BYTES, EARLY_BYTES / 16, false);
      }
      find();
    }
    if (pool == null) {
      return null;
    }
    long used = used();
    live = Math.min(live, used);
    // The margin is wide because each order takes two full collections.
    long mark = limit / 20 * 17;
    long margin = limit - mark;
    if (used > Math.max(mark, live + (limit - live) / 2)) {
      collect();
      used = live;
    }
    long known = used > mark ? live : used;
    long safeNanos = Math.max(margin / 8, mark - used) / 16;
    return new Reading(known, known, mark, margin, safeNanos, false);
  }

  /** Says whether there are enough buffers for a collection to be worth its pause. */
  public synchronized boolean matters() {
    return pool != null
        && used() > Math.min(limit / 2, Runtime.getRuntime().totalMemory() / 8 + (8 << 20));
  }

  /** Frees the buffers that were dropped, and has {@code malloc} return their pages. */
  public synchronized void giveBack() {
    collect();
    try {
      var commands = new ObjectName("com.sun.management:type=DiagnosticCommand");
      ManagementFactory.getPlatformMBeanServer()
          .invoke(commands, "systemTrimNativeHeap", null, null);
    } catch (JMException e) {
      // This JVM cannot, and the pages serve the next buffers.
    }
  }

  /** Another thread frees them after the collection, so this waits until it seems to be done. */
  private void collect() {
    System.gc();
    long before;
    live = used();
    do {
      before = live;
      LockSupport.parkNanos(CLEANING_NANOS);
      live = used();
    } while (live < before);
  }

  private long used() {
    return pool == null ? 0 : Math.max(0, pool.getTotalCapacity());
  }

  /** The JVM's beans take 30 ms to load, which a short program should not pay. */
  private boolean isTooEarlyToMatter() {
    long resident = own.resident();
    leastResident = Math.min(leastResident, resident);
    return resident >= 0
        && resident - leastResident < EARLY_BYTES
        && System.nanoTime() - createdAt < EARLY_NANOS;
  }

  private void find() {
    long bytes = Runtime.getRuntime().maxMemory();
    for (String argument : ManagementFactory.getRuntimeMXBean().getInputArguments()) {
      if (argument.startsWith(OPTION) && Sizes.parse(argument.substring(OPTION.length())) > 0) {
        bytes = Sizes.parse(argument.substring(OPTION.length()));
      }
    }
    for (BufferPoolMXBean bean : ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class)) {
      pool = bean.getName().equals("direct") ? bean : pool;
    }
    limit = bytes;
  }
}
