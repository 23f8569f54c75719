package org.libcache.shim;

import java.lang.foreign.MemorySegment;
import java.util.function.ToLongFunction;
import org.libcache.Errno;
import org.libcache.EvictionCause;
import org.libcache.TierStats;
import org.libcache.core.Engine;
import org.libcache.core.expiry.Clock;
import org.libcache.core.pressure.PressureMonitor;
import org.libcache.core.rules.MemoryCache;
import org.libcache.core.rules.MemoryCache.Ending;
import org.libcache.core.rules.Snapshot;
import org.libcache.core.support.CallbackScope;
import org.libcache.core.table.Hold;
import org.libcache.shim.bindings.bridge_h;
import org.libcache.shim.bindings.bridge_request_s;
import org.libcache.shim.bindings.cache_stats_s;

/** The C face of an {@link Engine}: what reader.c cannot answer comes here. */
final class NativeCache implements CallbackScope {
  /** Whether its entries have parts on the Java heap, as they do with tiers or Caffeine. */
  boolean usesHeap;

  private final Link link;
  private final NativeCallbacks callbacks;
  private final Engine<NativeRequest> engine;
  private final MemoryCache memory;
  private final PressureMonitor monitor;

  /** Whether C has no reference left, so that the cache ends with its last release. */
  private volatile boolean abandoned;

  NativeCache(Link link, MemorySegment attributes, int slotSize, PressureMonitor monitor) {
    this.link = link;
    this.monitor = monitor;
    callbacks = new NativeCallbacks(link, attributes, new NativeStorage(link, slotSize));
    engine = new Engine<>(callbacks.storage, callbacks, this, monitor, Clock.SYSTEM);
    memory = engine.memory;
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

  /** Serves a {@code UP_SET}, which must be quick. */
  void set(long address) {
    NativeRequest request = new NativeRequest(callbacks, address, Hold.RETAIN);
    request.cost = NativeMemory.getLong(address + bridge_request_s.number$offset());
    long millis = NativeMemory.getLong(address + bridge_request_s.milliseconds$offset());
    engine.set(request, signed(millis));
    request.reply();
  }

  /** Serves any other request, and returns 0 or an errno. */
  int serve(int op, MemorySegment fields) {
    long value = bridge_request_s.value(fields);
    long number = bridge_request_s.number(fields);
    if (op == bridge_h.UP_GET()) {
      NativeRequest request = new NativeRequest(callbacks, fields.address(), Hold.RETAIN);
      if (!memory.count(memory.get(request)) && !engine.fetch(request)) {
        return Errno.ENOENT;
      }
      request.reply();
    } else if (op == bridge_h.UP_RELEASE()) {
      return memory.release(new NativeRequest(callbacks, fields.address(), null));
    } else if (op == bridge_h.UP_REMOVE()) {
      NativeRequest request = new NativeRequest(callbacks, fields.address(), null);
      request.expectsValue = number != 0;
      return engine.remove(request) ? 0 : Errno.ENOENT;
    } else if (op == bridge_h.UP_PEEK()) {
      int hits = memory.peek(new NativeRequest(callbacks, fields.address(), null));
      bridge_request_s.number(fields, hits);
      return hits < 0 ? Errno.ENOENT : 0;
    } else if (op == bridge_h.UP_REMOVE_IF()) {
      memory.scans.expireAll();
      engine.removeIf(key -> visit(key, value), key -> requestWithKeyOf(key, fields));
    } else if (op == bridge_h.UP_ADD_TIER()) {
      usesHeap = true;
      Preloads.forTiers();
      engine.addTier(
          NativeMemory.at(bridge_request_s.key(fields)).getString(0),
          new NativeCoder(new Link(value), callbacks.storage, number != 0, monitor));
    } else {
      bridge_request_s.number(fields, manage(op, value, number));
    }
    return 0;
  }

  /** Serves a request about the cache as a whole, and returns the number to reply with. */
  private long manage(int op, long value, long number) {
    if (op == bridge_h.UP_REMOVE_ALL()) {
      engine.removeAll();
    } else if (op == bridge_h.UP_VACATE()) {
      return engine.vacate(Ending.NEVER) ? 1 : 0;
    } else if (op == bridge_h.UP_FLUSH()) {
      engine.flush();
    } else if (op == bridge_h.UP_SET_TTL()) {
      engine.defaultMillisToLive = signed(number);
    } else if (op == bridge_h.UP_ABANDON()) {
      abandoned = true;
    } else if (op == bridge_h.UP_SET_COST_LIMIT()) {
      memory.setCostLimit(number);
    } else if (op == bridge_h.UP_SET_COUNT_LIMIT()) {
      memory.setCountLimit(number);
    } else if (op == bridge_h.UP_GET_COST_LIMIT()) {
      return memory.costLimit();
    } else if (op == bridge_h.UP_GET_COUNT_LIMIT()) {
      return memory.countLimit();
    } else if (op == bridge_h.UP_SET_MINIMUM_COUNT()) {
      memory.setMinimumCount(number);
    } else if (op == bridge_h.UP_GET_MINIMUM_COUNT()) {
      return memory.shedder.minimumCount;
    } else if (op == bridge_h.UP_SET_PLAIN_WEIGHTING()) {
      usesHeap |= number != 0;
      memory.setPlainWeighting(number != 0);
    } else if (op == bridge_h.UP_SET_STRICT_LIMITS()) {
      memory.setStrictLimits(number != 0);
    } else if (op == bridge_h.UP_SET_TIME_TO_IDLE()) {
      engine.setMillisToIdle(signed(number));
    } else if (op == bridge_h.UP_VISIT()) {
      memory.scans.forEachKey(key -> visit(key, value));
    } else if (op == bridge_h.UP_STATS()) {
      write(engine.stats(number != 0, 0), NativeMemory.at(value));
    } else {
      throw new IllegalStateException("libcache.so is not of this release: request " + op);
    }
    return 0;
  }

  private boolean visit(int key, long context) {
    long value = callbacks.storage.value(memory.table.aliases.ownerOf(key));
    return link.call(bridge_h.DOWN_VISIT(), callbacks.storage.key(key), value, context) != 0;
  }

  private NativeRequest requestWithKeyOf(int slot, MemorySegment fields) {
    NativeRequest request = new NativeRequest(callbacks, fields.address(), null);
    request.key = callbacks.storage.key(slot);
    return request;
  }

  /** Ends the cache if it is abandoned and nothing is held. One caller at most gets true. */
  boolean endIfAbandoned() {
    if (!abandoned) {
      return false;
    }
    synchronized (this) {
      boolean ends = abandoned && engine.vacate(Ending.IF_UNUSED);
      abandoned &= !ends;
      return ends;
    }
  }

  /** Returns an unsigned number, or the largest long if it is more. */
  private static long signed(long unsigned) {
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
