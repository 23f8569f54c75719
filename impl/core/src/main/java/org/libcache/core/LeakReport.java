package org.libcache.core;

import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.libcache.Lease;
import org.libcache.core.support.BackgroundTask;
import org.libcache.core.support.Log;

/**
 * Tells where one cache's unclosed leases were taken, once for each stack. It closes none, since
 * the value may still be in use.
 */
final class LeakReport {
  /** The leases of all caches that are neither closed nor collected. None is referred to. */
  private static final Set<Taking> OPEN = ConcurrentHashMap.newKeySet();

  private static final Cleaner CLEANER =
      Cleaner.create(body -> BackgroundTask.daemon("libcache-leaks", body));

  static {
    try {
      Runtime.getRuntime().addShutdownHook(new Thread(LeakReport::atExit, "libcache-leaks"));
    } catch (IllegalStateException e) {
      // It is shutting down already.
    }
  }

  private record Taking(LeakReport report, Throwable stack) {}

  private final String cache;
  private final Set<List<StackTraceElement>> reported = ConcurrentHashMap.newKeySet();

  LeakReport(String cache) {
    this.cache = cache;
  }

  <V extends @Nullable Object> Lease<V> track(Lease<V> lease) {
    Taking taking = new Taking(this, new Throwable("the lease was taken here"));
    Tracked<V> tracked = new Tracked<>(lease, taking);
    OPEN.add(taking);
    return tracked;
  }

  void reportOpen(String when) {
    for (Taking taking : OPEN) {
      if (taking.report == this && isNews(taking)) {
        Log.warn(describe("was open " + when), taking.stack);
      }
    }
  }

  /** The closed ones come here too. */
  private void collected(Taking taking) {
    if (OPEN.remove(taking) && isNews(taking)) {
      Log.warn(describe("was collected, and never closed"), taking.stack);
    }
  }

  /** Java's logging shuts down at the same time, so this cannot use it. */
  private static void atExit() {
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
    private final Cleaner.Cleanable cleaning;

    Tracked(Lease<V> lease, Taking taking) {
      this.lease = lease;
      this.taking = taking;
      this.cleaning = CLEANER.register(this, () -> taking.report.collected(taking));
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
        cleaning.clean();
      } finally {
        Reference.reachabilityFence(this);
      }
    }
  }
}
