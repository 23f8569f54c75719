package org.libcache.core.pressure;

import java.io.File;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.libcache.MemoryPressure;
import org.libcache.core.gauge.Gauge;
import org.libcache.core.rules.GrowthGate;
import org.libcache.core.rules.Shedder;
import org.libcache.core.support.Log;

/**
 * Sizes all of a process's caches to the memory that there is.
 *
 * <p>Gauges are read by whoever finds a reading due: the monitor's thread, or a writer. That is why
 * no writer can outrun it. A writer may wait for a reading, but never for shedding. If it finds
 * memory short it leaves that to the monitor's thread, because other caches' callbacks may want
 * locks that it holds. Meanwhile no cache grows; and if use rises all the same, the writer sheds
 * from its own.
 */
public final class PressureMonitor implements GrowthGate {
  private static final long RETRY_NANOS = 1_000_000L;
  private static final long LONGEST_SLEEP_NANOS = 2_000_000_000L;
  private static final long UNWATCHED_SLEEP_NANOS = 600_000_000_000L;

  /** If not, memory is looked at only when a cache grows. */
  private final boolean monitorsWhenIdle =
      !"false".equals(System.getProperty("libcache.monitorWhenIdle"));

  private final Set<WeakReference<MonitoredCache>> watched = ConcurrentHashMap.newKeySet();
  private final List<Shortage> shortages = new ArrayList<>();
  private final AtomicReference<@Nullable MemoryPressure> simulated = new AtomicReference<>();
  private final Upkeep upkeep = new Upkeep();
  private final LongSupplier clock;
  private final Runnable giveBack;
  private final @Nullable MonitorThread thread;

  /** Guards the shortages. Nothing else is locked, and no callback runs, while it is held. */
  private final ReentrantLock reading = new ReentrantLock();

  private volatile Shortage.@Nullable Order pending;
  private volatile boolean forbidsGrowth;
  private volatile long dueAt;
  private volatile long wakesAt;

  /** Whether the thread is, or may be about to be, asleep for minutes. */
  private volatile boolean isResting;

  /** With no thread, the caller must {@link #work}. */
  public PressureMonitor(
      List<Gauge> gauges, LongSupplier clock, Runnable giveBack, boolean hasThread) {
    this.clock = clock;
    this.giveBack = giveBack;
    this.dueAt = clock.getAsLong();
    this.wakesAt = dueAt + MonitorThread.FIRST_SLEEP_NANOS;
    for (Gauge gauge : gauges) {
      shortages.add(new Shortage(gauge, dueAt));
    }
    this.thread = hasThread ? new MonitorThread(this) : null;
  }

  /**
   * Returns a monitor of this process's memory. There should be only one.
   *
   * @param ceiling the limit on its resident memory, or 0 for none
   * @param giveBack asks allocators to return to the system what shedding has freed
   * @param others any gauges besides the system's and the heap's
   */
  public static PressureMonitor ofProcess(long ceiling, Runnable giveBack, Gauge... others) {
    List<Gauge> gauges = Gauge.ofSystem(new File("/"), ceiling);
    gauges.add(Gauge.ofHeap());
    Collections.addAll(gauges, others);
    return new PressureMonitor(gauges, System::nanoTime, giveBack, true);
  }

  /**
   * For a C host. Opens the gauges' files, and starts the monitor's thread from this one, whose
   * signal mask it inherits, and keeps it.
   */
  public void startForGood() {
    for (Shortage shortage : shortages) {
      shortage.gauge.openFiles();
    }
    if (thread != null) {
      thread.startForGood();
    }
  }

  /** Watches a cache until it is collected, or the result is given to {@link #forget}. */
  public WeakReference<MonitoredCache> watch(MonitoredCache cache) {
    WeakReference<MonitoredCache> reference = new WeakReference<>(cache);
    watched.add(reference);
    if (thread != null) {
      thread.ensureRunning();
    }
    return reference;
  }

  /**
   * Stops watching a cache. If it was the last, this waits for the library's threads to end, so the
   * caller must hold none of a cache's locks.
   */
  public void forget(WeakReference<MonitoredCache> reference) {
    watched.remove(reference);
    if (thread != null) {
      thread.endIfUnneeded();
    }
  }

  /** Learns that a cache now needs upkeep. */
  public void expectUpkeep() {
    if (isResting) {
      wake();
    }
  }

  /**
   * Sheds from every cache as if memory were short: at once, or from a callback, soon.
   *
   * @param inCallback whether the caller knows of a callback that the caches do not
   */
  public void simulate(MemoryPressure level, boolean inCallback) {
    List<MonitoredCache> caches = caches();
    if (inCallback || caches.stream().anyMatch(cache -> cache.scope().isInCallback())) {
      simulated.updateAndGet(other -> other == MemoryPressure.CRITICAL ? other : level);
      wake();
      return;
    }
    for (MonitoredCache cache : caches) {
      cache.scope().run(() -> cache.shedder().simulate(level == MemoryPressure.CRITICAL, now()));
    }
    giveBack.run();
  }

  /** For the end of the process: has every cache's stores write out what they were given. */
  public void flushStores() {
    caches().forEach(MonitoredCache::flushStores);
  }

  /** Has that done when the JVM shuts down, unless the last cache has gone by then. */
  public void flushStoresAtShutdown() {
    if (thread != null) {
      thread.atShutdown("libcache-flush", this::flushStores);
    }
  }

  /**
   * Has leaks looked for until the last cache goes: about once a second, and once more at the end.
   */
  public void lookForLeaks(Runnable look, Runnable atShutdown) {
    if (thread != null) {
      thread.setChore(look);
      thread.atShutdown("libcache-leaks", atShutdown);
    }
  }

  /** Says whether this is the monitor's thread. */
  public boolean isOnItsThread() {
    return thread != null && thread.isCurrent();
  }

  public long now() {
    return clock.getAsLong();
  }

  @Override
  public boolean forbidsGrowth() {
    return forbidsGrowth;
  }

  boolean watchesAny() {
    for (WeakReference<MonitoredCache> reference : watched) {
      if (!reference.refersTo(null)) {
        return true;
      }
    }
    return false;
  }

  @Override
  public long beforeGrowth(Shedder writer) {
    long now = now();
    boolean matters = forbidsGrowth || writer.entries() > 0;
    if (now - dueAt < 0 || !matters) {
      return now;
    }
    try {
      Shortage.Order unmet;
      reading.lock();
      try {
        unmet = assess(false);
        wakeIfSleepingTooLong(now);
      } finally {
        reading.unlock();
      }
      if (unmet != null) {
        for (long left = unmet.shareOf(writer.entries()); left > 0; ) {
          long done = writer.shed(left, unmet.critical(), 0, now);
          left = done == 0 ? 0 : left - done;
        }
      }
    } catch (RuntimeException | Error e) {
      dueAt = now + RETRY_NANOS + 16 * (now() - now); // On a full heap, a failure takes long.
      report(e);
    }
    return now;
  }

  /** Does whatever is due, and returns how long there will be nothing more. */
  public long work() {
    long sleep = workOnce();
    wakesAt = now() + sleep;
    return sleep;
  }

  private long workOnce() {
    MemoryPressure level = simulated.getAndSet(null);
    if (level != null) {
      simulate(level, false);
    }
    isResting = !monitorsWhenIdle;
    List<MonitoredCache> caches = caches();
    boolean hasMore = upkeep.takeTurns(caches);
    isResting &= pending == null && caches.stream().noneMatch(MonitoredCache::needsUpkeep);
    if (isResting) {
      return UNWATCHED_SLEEP_NANOS;
    }
    if (pending == null && caches.stream().allMatch(cache -> cache.shedder().entries() == 0)) {
      return LONGEST_SLEEP_NANOS;
    }
    long sleep = assessAll(false);
    for (Shortage.Order order = pending; order != null; order = pending) {
      carryOut(order);
      sleep = assessAll(true);
    }
    return hasMore ? 0 : sleep;
  }

  static void report(Throwable failure) {
    if (!(failure instanceof OutOfMemoryError)) {
      Log.warn("the pressure monitor failed, and will try again", failure);
    }
  }

  private void carryOut(Shortage.Order order) {
    Shedding shedding =
        new Shedding(caches(), order, now(), () -> upkeep.takeTurnsIfDue(this::caches));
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
      return idleNanos();
    } finally {
      reading.unlock();
    }
  }

  private long idleNanos() {
    long sleep = LONGEST_SLEEP_NANOS;
    for (Shortage shortage : shortages) {
      sleep = Math.min(sleep, shortage.pace.idleNanos());
    }
    return sleep;
  }

  /** A writer may have come near the mark since the thread chose how long to sleep. */
  private void wakeIfSleepingTooLong(long now) {
    if (monitorsWhenIdle && wakesAt - now > 2 * idleNanos()) {
      wakesAt = now;
      wake();
    }
  }

  /** Reads the gauges that are due, or all. Returns an order that found another pending. */
  private Shortage.@Nullable Order assess(boolean all) {
    Shortage.Order largest = null;
    boolean forbids = false;
    long nextDue = now() + LONGEST_SLEEP_NANOS;
    for (Shortage shortage : shortages) {
      long now = now();
      if (all || now - shortage.pace.dueAt() >= 0) {
        Shortage.Order order = shortage.assess(now, pending != null);
        shortage.pace.schedule(now());
        if (order != null && (largest == null || order.fraction() > largest.fraction())) {
          largest = order;
        }
      }
      forbids |= shortage.forbidsGrowth(now);
      nextDue = shortage.pace.dueAt() - nextDue < 0 ? shortage.pace.dueAt() : nextDue;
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

  private List<MonitoredCache> caches() {
    List<MonitoredCache> caches = new ArrayList<>();
    for (var references = watched.iterator(); references.hasNext(); ) {
      MonitoredCache cache = references.next().get();
      if (cache == null) {
        references.remove();
      } else {
        caches.add(cache);
      }
    }
    return caches;
  }
}
