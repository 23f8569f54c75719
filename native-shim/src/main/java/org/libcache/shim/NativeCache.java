package org.libcache.shim;

import static org.libcache.shim.NativeCallbacks.address;
import static org.libcache.shim.NativeCallbacks.boxed;

import java.lang.foreign.MemorySegment;
import java.lang.ref.WeakReference;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;
import org.libcache.Errno;
import org.libcache.EvictionCause;
import org.libcache.TierStats;
import org.libcache.core.Engine;
import org.libcache.core.Face;
import org.libcache.core.PressureMonitor;
import org.libcache.core.Snapshot;
import org.libcache.shim.bindings.bridge_h;
import org.libcache.shim.bindings.bridge_request_s;
import org.libcache.shim.bindings.cache_stats_s;

/** The C face of an {@link Engine}. C has checked the arguments and hashed the key. */
final class NativeCache implements Face {
  private final Link link;
  private final Engine<Long, @Nullable Long> engine;
  private final PressureMonitor monitor;
  private final WeakReference<Face> watched;

  /** Whether C has no reference left, so that the cache ends with its last release. */
  private volatile boolean abandoned;

  NativeCache(Link link, MemorySegment attributes, boolean lends, PressureMonitor monitor) {
    this.link = link;
    this.monitor = monitor;
    this.engine =
        new Engine<Long, @Nullable Long>(
            this,
            new NativeCallbacks(link, attributes),
            lends ? new NativeBorrower(link) : null,
            monitor);
    this.watched = monitor.watch(this);
  }

  @Override
  public Engine<?, ?> engine() {
    return engine;
  }

  /** C keeps track of that. */
  @Override
  public boolean isInCallback() {
    return false;
  }

  /** Once the process is exiting, what the callbacks use may have been destroyed. */
  @Override
  public void run(Runnable call) {
    if (link.call(bridge_h.DOWN_IS_EXITING(), 0) == 0) {
      call.run();
    }
  }

  /** Serves a request, and returns 0 or an errno. */
  int serve(int op, MemorySegment request) {
    long key = bridge_request_s.key(request);
    int hash = bridge_request_s.hash(request);
    long value = bridge_request_s.value(request);
    if (op == bridge_h.UP_GET()) {
      var record = engine.getAndRetain(key, hash);
      if (record == null) {
        return Errno.ENOENT;
      }
      bridge_request_s.value(request, address(record.value()));
    } else if (op == bridge_h.UP_RELEASE()) {
      return engine.memory().release(boxed(value));
    } else if (op == bridge_h.UP_SET()) {
      long millis = signed(bridge_request_s.milliseconds(request));
      engine.setAndRetain(key, hash, boxed(value), bridge_request_s.number(request), millis);
    } else if (op == bridge_h.UP_ADD_TIER()) {
      boolean decodesKeys = bridge_request_s.number(request) != 0;
      engine.addTier(
          Bridge.at(key).getString(0), new NativeCoder(link.forTier(value), decodesKeys, monitor));
    } else if (op == bridge_h.UP_REMOVE()) {
      return engine.remove(key, hash) ? 0 : Errno.ENOENT;
    } else {
      bridge_request_s.number(request, manage(op, value, bridge_request_s.number(request)));
    }
    return 0;
  }

  /** Serves a request about the cache as a whole, and returns the number to reply with. */
  private long manage(int op, long value, long number) {
    if (op == bridge_h.UP_REMOVE_ALL()) {
      engine.removeAll();
    } else if (op == bridge_h.UP_VACATE()) {
      return engine.vacate() ? 1 : 0;
    } else if (op == bridge_h.UP_FLUSH()) {
      engine.flush();
    } else if (op == bridge_h.UP_SET_TTL()) {
      engine.memory().setMillisToLive(signed(number));
    } else if (op == bridge_h.UP_ABANDON()) {
      abandoned = true;
    } else if (op == bridge_h.UP_SET_COST_LIMIT()) {
      engine.memory().setCostLimit(number);
    } else if (op == bridge_h.UP_SET_COUNT_LIMIT()) {
      engine.memory().setCountLimit(number);
    } else if (op == bridge_h.UP_GET_COST_LIMIT()) {
      return engine.memory().costLimit();
    } else if (op == bridge_h.UP_GET_COUNT_LIMIT()) {
      return engine.memory().countLimit();
    } else if (op == bridge_h.UP_SET_MINIMUM_COUNT()) {
      engine.memory().setMinimumCount(number);
    } else if (op == bridge_h.UP_GET_MINIMUM_COUNT()) {
      return engine.memory().minimumCount();
    } else if (op == bridge_h.UP_SET_PLAIN_WEIGHTING()) {
      engine.memory().setPlainWeighting(number != 0);
    } else if (op == bridge_h.UP_VISIT()) {
      engine.memory().forEach((k, v) -> link.call(bridge_h.DOWN_VISIT(), k, address(v), value));
    } else if (op == bridge_h.UP_STATS()) {
      write(engine.stats(number != 0), Bridge.at(value));
    } else {
      throw new IllegalStateException("libcache.so is not of this release: request " + op);
    }
    return 0;
  }

  /** Ends the cache if it is abandoned and nothing is held. One caller at most gets true. */
  boolean endIfAbandoned() {
    if (!abandoned) {
      return false;
    }
    synchronized (this) {
      boolean ends = abandoned && engine.destroy();
      if (ends) {
        abandoned = false;
        monitor.forget(watched);
      }
      return ends;
    }
  }

  /** Returns an unsigned number, or the largest long if it is more. */
  static long signed(long unsigned) {
    return unsigned < 0 ? Long.MAX_VALUE : unsigned;
  }

  private static long sum(Snapshot stats, ToLongFunction<TierStats> field) {
    long sum = 0;
    for (TierStats tier : stats.tiers()) {
      sum += field.applyAsLong(tier);
    }
    return sum;
  }

  private static void write(Snapshot stats, MemorySegment out) {
    cache_stats_s.hits(out, stats.hits());
    cache_stats_s.misses(out, stats.misses());
    cache_stats_s.keys(out, stats.keyCount());
    cache_stats_s.values(out, stats.count());
    cache_stats_s.cost(out, stats.unsignedCost());
    cache_stats_s.held_cost(out, stats.unsignedHeldCost());
    cache_stats_s.evictions(out, stats.evictions());
    cache_stats_s.evictions_cost_limit(out, stats.evictions(EvictionCause.COST_LIMIT));
    cache_stats_s.evictions_count_limit(out, stats.evictions(EvictionCause.COUNT_LIMIT));
    cache_stats_s.evictions_oversized(out, stats.evictions(EvictionCause.OVERSIZED));
    cache_stats_s.evictions_purged(out, stats.evictions(EvictionCause.PURGED));
    cache_stats_s.evictions_memory_pressure(out, stats.evictions(EvictionCause.MEMORY_PRESSURE));
    cache_stats_s.evictions_expired(out, stats.evictions(EvictionCause.EXPIRED));
    cache_stats_s.tier_hits(out, sum(stats, TierStats::hits));
    cache_stats_s.tier_misses(out, sum(stats, TierStats::misses));
    cache_stats_s.tier_writes(out, sum(stats, TierStats::writes));
    cache_stats_s.tier_rejections(out, sum(stats, TierStats::rejections));
    cache_stats_s.tier_errors(out, sum(stats, TierStats::errors));
    cache_stats_s.evictions_stale(out, stats.evictions(EvictionCause.STALE));
  }
}
