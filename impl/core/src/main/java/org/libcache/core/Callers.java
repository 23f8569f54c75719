package org.libcache.core;

import java.lang.ref.WeakReference;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What one Java cache knows of each thread that calls it.
 *
 * <p>A thread refers to its {@link Caller} weakly, or a container's pooled thread would keep our
 * class loader alive. A call in progress keeps it, and so does this if it counts hits. Any other
 * may be collected between two calls, and must then hold nothing that matters.
 */
final class Callers {
  /** One thread's dealings with the cache. It must not refer to the cache. */
  static final class Caller {
    /** Whether a call is in progress, so that any other can only come from a callback. */
    boolean inside;

    /** The slots of leases that callbacks closed. */
    @Nullable ArrayDeque<Integer> closedLeases;

    /** What is to be done once the call is over, and whether that is being done. */
    @Nullable ArrayDeque<Runnable> tasks;

    boolean isRunningTasks;

    /** Whether the thread counts its own hits, which spares each an atomic addition. */
    boolean countsHits;

    long hits;

    private final WeakReference<Thread> thread = new WeakReference<>(Thread.currentThread());
  }

  private static final int MOST_COUNTING = 32;

  @SuppressWarnings("ThreadLocalUsage") // A callback may call any cache but its own.
  private final ThreadLocal<@Nullable WeakReference<Caller>> callers = new ThreadLocal<>();

  private final List<Caller> counting = new ArrayList<>();
  private long hitsOfTheDead;
  private int arrivals;

  Caller current() {
    WeakReference<Caller> known = callers.get();
    Caller caller = known == null ? null : known.get();
    return caller != null ? caller : enroll();
  }

  /** Returns the hits that threads have counted for themselves. */
  synchronized long hits() {
    return hitsOfTheDead + counting.stream().mapToLong(caller -> caller.hits).sum();
  }

  /** Looks at one place only, since there may be a thread for each call. */
  private synchronized Caller enroll() {
    Caller caller = new Caller();
    callers.set(new WeakReference<>(caller));
    int place = arrivals++ & (MOST_COUNTING - 1);
    if (place >= counting.size()) {
      caller.countsHits = counting.add(caller);
    } else {
      Thread thread = counting.get(place).thread.get();
      if (thread == null || !thread.isAlive()) {
        hitsOfTheDead += counting.set(place, caller).hits;
        caller.countsHits = true;
      }
    }
    return caller;
  }
}
