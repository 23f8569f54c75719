package org.libcache.core;

import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.libcache.Lease;
import org.libcache.core.support.Log;

/**
 * Tells where one cache's unclosed leases were taken, once for each stack. It closes none, since
 * the value may still be in use.
 */
final class LeakReport {
  /** The leases of all caches that are neither closed nor reported. None is referred to. */
  private static final Set<Taking> OPEN = ConcurrentHashMap.newKeySet();

  /** Its stack refers to the classes on it, so it must not be kept once it has been reported. */
  private static final class Taking extends PhantomReference<Object> {
    final LeakReport report;
    final Throwable stack = new Throwable("the lease was taken here");

    Taking(LeakReport report, Object lease) {
      super(lease, null);
      this.report = report;
    }
  }

  private final String cache;
  private final Set<List<StackTraceElement>> reported = ConcurrentHashMap.newKeySet();

  LeakReport(String cache) {
    this.cache = cache;
  }

  <V extends @Nullable Object> Lease<V> track(Lease<V> lease) {
    Tracked<V> tracked = new Tracked<>(lease, this);
    OPEN.add(tracked.taking);
    return tracked;
  }

  void reportOpen(String when) {
    for (Taking taking : OPEN) {
      if (taking.report == this) {
        report(taking, "was open " + when);
      }
    }
  }

  static void reportCollected() {
    for (Taking taking : OPEN) {
      if (taking.refersTo(null)) {
        taking.report.report(taking, "was collected, and never closed");
      }
    }
  }

  private void report(Taking taking, String fate) {
    if (OPEN.remove(taking) && isNews(taking)) {
      Log.warn(describe(fate), taking.stack);
    }
  }

  /** Java's logging shuts down at the same time, so this cannot use it. */
  static void reportAtExit() {
    for (Taking taking : OPEN) {
      if (taking.report.isNews(taking)) {
        System.err.println("libcache: " + taking.report.describe("was open at exit"));
        taking.stack.printStackTrace(System.err);
      }
    }
  }

  private boolean isNews(Taking taking) {
    return reported.add(List.of(taking.stack.getStackTrace()));
  }

  private String describe(String fate) {
    return "a lease of cache " + cache + " " + fate;
  }

  private static final class Tracked<V extends @Nullable Object> implements Lease<V> {
    private final Lease<V> lease;
    private final Taking taking;

    Tracked(Lease<V> lease, LeakReport report) {
      this.lease = lease;
      this.taking = new Taking(report, this);
    }

    @Override
    public V value() {
      return lease.value();
    }

    @Override
    public void setCost(long cost) {
      lease.setCost(cost);
    }

    @Override
    public Lease<V> duplicate() {
      return taking.report.track(lease.duplicate());
    }

    @Override
    public void close() {
      try {
        lease.close();
        OPEN.remove(taking);
      } finally {
        Reference.reachabilityFence(this);
      }
    }
  }
}
