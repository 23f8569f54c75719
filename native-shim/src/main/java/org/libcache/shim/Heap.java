package org.libcache.shim;

import java.lang.ref.SoftReference;

/** Looks after the Java heap on behalf of a C host, which does not know that there is one. */
final class Heap {
  private static final int RESERVE_BYTES = 256 << 10;
  private static final long SLACK_BYTES = 32 << 20;
  private static final int SETS_PER_LOOK = 1024;

  private final boolean isOurs;

  /**
   * Keeps sets from taking the last of the heap, so that gets, releases and removes, which allocate
   * a little, still work when sets give {@code ENOMEM}. The collector frees it before it gives up,
   * and then no set succeeds until there is room for it again.
   */
  private volatile SoftReference<byte[]> reserve = new SoftReference<>(null);

  /** Threads race on this, and may lose each other's updates. */
  private int sets;

  private long collectAbove = SLACK_BYTES;

  /** A heap that is not ours is the host's to collect. */
  Heap(boolean isOurs) {
    this.isOurs = isOurs;
  }

  /** Precedes a set or a new cache. Throws {@link OutOfMemoryError} if the heap is all but full. */
  void beforeGrowth(boolean keepsObjects) {
    if (keepsObjects && isOurs && ++sets % SETS_PER_LOOK == 0) {
      collectIfDoubled();
    }
    if (reserve.refersTo(null)) {
      reserve = new SoftReference<>(new byte[RESERVE_BYTES]);
    }
  }

  /** Returns what evicted entries took to the system, if the heap is large enough to matter. */
  synchronized void shrink() {
    if (isOurs && used() > SLACK_BYTES) {
      collect();
    }
  }

  /** Left alone, the serial collector lets evicted entries pile up to a quarter of all memory. */
  private synchronized void collectIfDoubled() {
    if (used() > collectAbove) {
      collect();
    }
  }

  private void collect() {
    System.gc();
    collectAbove = 2 * used() + SLACK_BYTES;
  }

  private static long used() {
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }
}
