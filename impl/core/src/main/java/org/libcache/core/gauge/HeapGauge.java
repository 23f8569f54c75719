package org.libcache.core.gauge;

import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.lang.management.MemoryUsage;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The Java heap.
 *
 * <p>Only an old collection tells what is in use; a young one leaves old garbage, of which a
 * healthy program may have a heapful. But a heap can fill with live values between two old
 * collections. So the reading is in doubt while the heap is occupied past the mark; unless the
 * collector has an eden and under half of the heap has survived it, for an eden is collected before
 * it can fill the rest.
 */
final class HeapGauge implements Gauge {
  /** The heap's pages are there already, so it fills as fast as they can be zeroed. */
  private static final long BYTES_PER_NANOSECOND = 64;

  private static final long BUSY_NANOS = 250_000_000L;

  private final Runtime runtime = Runtime.getRuntime();
  private long occupiedAtMove;
  private long movedAt;

  /** Made when the heap is first half full, since that loads many classes. */
  private @Nullable Collector collector;

  @Override
  public boolean isPrompt() {
    return false;
  }

  @Override
  public Reading read() {
    long limit = runtime.maxMemory();
    long mark = limit / 5 * 4;
    long margin = limit / 100 * 15;
    long occupied = Math.max(0, runtime.totalMemory() - runtime.freeMemory());
    long safeNanos = Math.max(margin / 8, mark - occupied) / BYTES_PER_NANOSECOND;
    if (occupied < limit / 2) {
      if (collector != null) {
        collector.noteAtMost(occupied);
      }
      return new Reading(occupied, occupied, mark, margin, safeNanos, false);
    }
    if (collector == null) {
      collector = new Collector();
    }
    long survived = Math.min(occupied, collector.afterAnyCollection());
    long used = collector.afterOldCollections(survived);
    boolean isHigh = occupied > mark + (isBusy(occupied, margin / 8) ? 0 : limit / 10);
    boolean inDoubt = isHigh && (!collector.hasEden || survived > limit / 2);
    return new Reading(used, used, mark, margin, safeNanos, inDoubt);
  }

  /** A quiet program may not collect for hours, so its garbage gets more benefit of the doubt. */
  private boolean isBusy(long occupied, long step) {
    long now = System.nanoTime();
    if (Math.abs(occupied - occupiedAtMove) > step) {
      occupiedAtMove = occupied;
      movedAt = now;
    }
    return now - movedAt < BUSY_NANOS;
  }

  /** What the JVM's collector says of itself. */
  private static final class Collector {
    private final List<MemoryPoolMXBean> young = new ArrayList<>();
    private final List<MemoryPoolMXBean> old = new ArrayList<>();
    private final List<GarbageCollectorMXBean> compactors = new ArrayList<>();

    /** What the latest old collections left, from the newest back. */
    private final long[] history = new long[3];

    private @Nullable GarbageCollectorMXBean g1Markings;
    private @Nullable GarbageCollectorMXBean g1Evacuations;
    private long lastG1Count;
    private boolean hasEden;
    private long lastLeft = -1;
    private long lastCompactions;

    Collector() {
      for (MemoryPoolMXBean pool : ManagementFactory.getMemoryPoolMXBeans()) {
        if (pool.getType() == MemoryType.HEAP) {
          (mentions(pool.getName(), "Old", "Tenured") ? old : young).add(pool);
          hasEden |= pool.getName().contains("Eden");
        }
      }
      for (GarbageCollectorMXBean bean : ManagementFactory.getGarbageCollectorMXBeans()) {
        if (mentions(bean.getName(), "Old Generation", "MarkSweep")) {
          compactors.add(bean);
        }
        g1Markings = bean.getName().equals("G1 Concurrent GC") ? bean : g1Markings;
        g1Evacuations = bean.getName().equals("G1 Young Generation") ? bean : g1Evacuations;
      }
    }

    long afterAnyCollection() {
      long used = left(young);
      for (MemoryPoolMXBean pool : old) {
        used += pool.getUsage().getUsed();
      }
      return used;
    }

    /** A full collection is exact. A concurrent one leaves some garbage, so three must agree. */
    long afterOldCollections(long atMost) {
      long compactions = 0;
      for (GarbageCollectorMXBean bean : compactors) {
        compactions += bean.getCollectionCount();
      }
      long left = left(old.isEmpty() ? young : old);
      long total = old.isEmpty() ? left : left + left(young);
      if (compactions != lastCompactions) {
        Arrays.fill(history, total);
      } else if (left != lastLeft && followsNewMarking()) {
        System.arraycopy(history, 0, history, 1, history.length - 1);
        history[0] = total;
      }
      lastCompactions = compactions;
      lastLeft = left;
      noteAtMost(atMost);
      return Math.min(history[0], Math.min(history[1], history[2]));
    }

    /**
     * G1 follows one marking with a run of mixed collections. They know no more than it did, and
     * each leaves more new garbage, so they count as one. Before Java 20 only the gaps show runs.
     */
    private boolean followsNewMarking() {
      GarbageCollectorMXBean counter = g1Markings != null ? g1Markings : g1Evacuations;
      if (counter == null) {
        return true;
      }
      long before = lastG1Count;
      lastG1Count = counter.getCollectionCount();
      return lastG1Count - before > (g1Markings != null ? 0 : 1);
    }

    void noteAtMost(long used) {
      history[0] = Math.min(history[0], used);
    }

    private static long left(List<MemoryPoolMXBean> pools) {
      long sum = 0;
      for (MemoryPoolMXBean pool : pools) {
        MemoryUsage usage = pool.getCollectionUsage();
        sum += usage == null ? 0 : usage.getUsed();
      }
      return sum;
    }

    private static boolean mentions(String name, String word, String other) {
      return name.contains(word) || name.contains(other);
    }
  }
}
