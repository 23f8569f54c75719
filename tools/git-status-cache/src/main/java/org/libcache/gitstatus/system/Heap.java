package org.libcache.gitstatus.system;

/** Keeps the heap near what is in use. The JVM would sooner grow it than collect old indexes. */
public final class Heap {
  private static final long LEAST_GARBAGE = 40 << 20;

  private static long live;

  private Heap() {}

  /** For when nobody is waiting. */
  public static synchronized void trimIfGrown() {
    if (used() - live > Math.max(LEAST_GARBAGE, live / 2)) {
      System.gc();
      live = used();
    }
  }

  private static long used() {
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }
}
