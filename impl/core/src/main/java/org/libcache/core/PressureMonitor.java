package org.libcache.core;

import java.io.File;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.libcache.MemoryPressure;
import org.libcache.core.memory.Gauge;

/**
 * Sizes all of a process's caches to the memory that there is.
 *
 * <p>Gauges are read by whoever finds a reading due: the monitor's thread, or a writer. That is why
 * no writer can outrun it. A writer may wait for a reading, but never for shedding. If it finds
 * memory short it leaves that to the monitor's thread, because other caches' callbacks may want
 * locks that it holds. Meanwhile no cache grows; and if use rises all the same, the writer sheds
 * from its own.
 */
public final class PressureMonitor {
  private static final long RETRY_NANOS = 1_000_000L;
  private static final long LONGEST_SLEEP_NANOS = 2_000_000_000L;
  private static final long UNWATCHED_SLEEP_NANOS = 600_000_000_000L;

  /** If not, memory is looked at only when a cache grows. */
  boolean monitorsWhenIdle = !"false".equals(System.getProperty("libcache.monitorWhenIdle"));

  private final Set<WeakReference<Face>> watched = ConcurrentHashMap.newKeySet();
  private final List<Shortage> shortages = new ArrayList<>();
  private final AtomicReference<@Nullable MemoryPressure> simulated = new AtomicReference<>();
  private final LongSupplier clock;
  private final Runnable giveBack;
  private final @Nullable MonitorThread thread;

  /** Guards the shortages. Nothing else is locked, and no callback runs, while it is held. */
  private final ReentrantLock reading = new ReentrantLock();

  private volatile Shortage.@Nullable Order pending;
  private volatile boolean forbidsGrowth;
  private volatile long dueAt;
  private boolean flushesAtShutdown;

  /** With no thread, the caller must {@link #work}. */
  PressureMonitor(List<Gauge> gauges, LongSupplier clock, Runnable giveBack, boolean hasThread) {
    this.clock = clock;
    this.giveBack = giveBack;
    this.dueAt = clock.getAsLong();
    for (Gauge gauge : gauges) {
      shortages.add(new Shortage(gauge, dueAt));
    }
    this.thread = hasThread ? new MonitorThread(this) : null;
  }

  /**
   * Returns a monitor of this process's memory. There should be only one.
   *
   * @param memoryLimit the value of {@code LIBCACHE_MEMORY_LIMIT}
   * @param giveBack asks allocators to return to the system what shedding has freed
   */
  public static PressureMonitor ofProcess(@Nullable String memoryLimit, Runnable giveBack) {
    return ofProcess(MemoryLimit.configured(memoryLimit), giveBack);
  }

  static PressureMonitor ofProcess(long ceiling, Runnable giveBack) {
    List<Gauge> gauges = Gauge.ofSystem(new File("/"), ceiling);
    gauges.add(Gauge.ofHeap());
    return new PressureMonitor(gauges, System::nanoTime, giveBack, true);
  }

  /** Starts the monitor's thread from this one, whose signal mask it inherits, and keeps it. */
  public void startForGood() {
    if (thread != null) {
      thread.startForGood();
    }
  }

  /** Watches a cache until it is collected, or the result is given to {@link #forget}. */
  public WeakReference<Face> watch(Face face) {
    WeakReference<Face> reference = new WeakReference<>(face);
    watched.add(reference);
    if (thread != null) {
      thread.ensureRunning();
    }
    return reference;
  }

  /** Stops watching a cache. */
  public void forget(WeakReference<Face> reference) {
    watched.remove(reference);
  }

  /**
   * Sheds from every cache as if memory were short: at once, or from a callback, soon.
   *
   * @param inCallback whether the caller knows of a callback that the faces do not
   */
  public void simulate(MemoryPressure level, boolean inCallback) {
    List<Face> faces = faces();
    if (inCallback || faces.stream().anyMatch(Face::isInCallback)) {
      simulated.updateAndGet(other -> other == MemoryPressure.CRITICAL ? other : level);
      wake();
      return;
    }
    for (Face face : faces) {
      face.run(
          () -> face.engine().memory().relief.simulate(level == MemoryPressure.CRITICAL, now()));
    }
    giveBack.run();
  }

  /** For the end of the process: has every cache's stores write out what they were given. */
  public void flushStores() {
    faces().forEach(face -> face.engine().flushStores());
  }

  /** Has that done when the JVM shuts down. */
  public synchronized void flushStoresAtShutdown() {
    try {
      if (!flushesAtShutdown) {
        Runtime.getRuntime().addShutdownHook(new Thread(this::flushStores, "libcache-flush"));
        flushesAtShutdown = true;
      }
    } catch (IllegalStateException e) {
      // It is shutting down already, so the caller must close its cache.
    }
  }

  /** Says whether this is the monitor's thread. */
  public boolean isOnItsThread() {
    return thread != null && thread.isCurrent();
  }

  long now() {
    return clock.getAsLong();
  }

  boolean forbidsGrowth() {
    return forbidsGrowth;
  }

  boolean watchesAny() {
    return !watched.isEmpty();
  }

  /** Precedes a set, outside the cache's lock. Returns the time, and never throws. */
  long beforeGrowth(Relief<?, ?> writer) {
    long now = now();
    boolean matters = forbidsGrowth || !writer.isEmpty();
    if (now - dueAt < 0 || !matters) {
      return now;
    }
    try {
      Shortage.Order unmet;
      reading.lock();
      try {
        unmet = assess(false);
      } finally {
        reading.unlock();
      }
      if (unmet != null) {
        writer.shed(writer.valuesToShed(unmet), unmet.critical(), 0, now);
      }
    } catch (RuntimeException | Error e) {
      dueAt = now + RETRY_NANOS;
      report(e);
    }
    return now;
  }

  /** Does whatever is due, and returns how long there will be nothing more. */
  long work() {
    MemoryPressure level = simulated.getAndSet(null);
    if (level != null) {
      simulate(level, false);
    }
    boolean maySleep = !monitorsWhenIdle && pending == null;
    for (Face face : faces()) {
      if (face.engine().needsUpkeep()) {
        maySleep = false;
        face.run(face.engine()::keepUp);
      }
    }
    if (maySleep) {
      return UNWATCHED_SLEEP_NANOS;
    }
    if (pending == null
        && faces().stream().allMatch(face -> face.engine().memory().relief.isEmpty())) {
      return LONGEST_SLEEP_NANOS;
    }
    long sleep = assessAll(false);
    for (Shortage.Order order = pending; order != null; order = pending) {
      carryOut(order);
      sleep = assessAll(true);
    }
    return sleep;
  }

  static void report(Throwable failure) {
    if (!(failure instanceof OutOfMemoryError)) {
      Log.warn("the pressure monitor failed, and will try again", failure);
    }
  }

  private void carryOut(Shortage.Order order) {
    Shedding shedding = new Shedding(faces(), order, now());
    boolean spared;
    do {
      spared = shedding.shedColdest();
      giveBack.run();
    } while (spared && persists(order.source()));
  }

  private boolean persists(Shortage shortage) {
    reading.lock();
    try {
      return shortage.persists();
    } finally {
      reading.unlock();
    }
  }

  private long assessAll(boolean afterOrder) {
    reading.lock();
    try {
      if (afterOrder) {
        pending = null;
      }
      if (pending == null) {
        assess(afterOrder);
      }
      long sleep = LONGEST_SLEEP_NANOS;
      for (Shortage shortage : shortages) {
        sleep = Math.min(sleep, shortage.idleNanos());
      }
      return sleep;
    } finally {
      reading.unlock();
    }
  }

  /** Reads the gauges that are due, or all. Returns an order that found another pending. */
  private Shortage.@Nullable Order assess(boolean all) {
    Shortage.Order largest = null;
    boolean forbids = false;
    long nextDue = now() + LONGEST_SLEEP_NANOS;
    for (Shortage shortage : shortages) {
      long now = now();
      if (all || now - shortage.dueAt() >= 0) {
        Shortage.Order order = shortage.assess(now, pending != null);
        shortage.schedule(now());
        if (order != null && (largest == null || order.fraction() > largest.fraction())) {
          largest = order;
        }
      }
      forbids |= shortage.forbidsGrowth(now);
      nextDue = shortage.dueAt() - nextDue < 0 ? shortage.dueAt() : nextDue;
    }
    forbidsGrowth = forbids;
    dueAt = nextDue;
    if (largest == null || pending != null) {
      return largest;
    }
    pending = largest;
    wake();
    return null;
  }

  private void wake() {
    if (thread != null) {
      thread.wake();
    }
  }

  private List<Face> faces() {
    List<Face> faces = new ArrayList<>();
    for (var references = watched.iterator(); references.hasNext(); ) {
      Face face = references.next().get();
      if (face == null) {
        references.remove();
      } else {
        faces.add(face);
      }
    }
    return faces;
  }
}
