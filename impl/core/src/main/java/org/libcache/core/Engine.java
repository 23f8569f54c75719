package org.libcache.core;

import java.io.IOException;
import java.lang.ref.WeakReference;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.core.expiry.Clock;
import org.libcache.core.pressure.MonitoredCache;
import org.libcache.core.pressure.PressureMonitor;
import org.libcache.core.rules.Callbacks;
import org.libcache.core.rules.MemoryCache;
import org.libcache.core.rules.MemoryCache.Ending;
import org.libcache.core.rules.Request;
import org.libcache.core.rules.Shedder;
import org.libcache.core.rules.Snapshot;
import org.libcache.core.support.CallbackScope;
import org.libcache.core.table.Slots;
import org.libcache.core.table.Storage;
import org.libcache.core.tier.Coder;
import org.libcache.core.tier.GuardedTier;
import org.libcache.core.tier.TierChain;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;
import org.libcache.tier.WriteMode;

/**
 * One cache, behind both its Java and its C face: its {@link MemoryCache}, and any {@link
 * TierChain}. Calls that tiers have no part in go straight to {@link #memory}.
 *
 * <p>The faces check arguments, hash keys, and turn away calls that come from callbacks. Failures
 * are thrown as {@link CacheException} or {@link OutOfMemoryError}, and but for {@code EIO} change
 * nothing. A time to live of 0 means the cache's own.
 */
public final class Engine<R extends Request> implements MonitoredCache {
  public final MemoryCache memory;

  /** For keys that are set from now on; 0 means never. */
  public volatile long defaultMillisToLive;

  private final CallbackScope scope;
  private final PressureMonitor monitor;
  private final Clock clock;
  private final WeakReference<MonitoredCache> watched;
  private volatile @Nullable TierChain<R> tiers;

  /** Creates an empty cache with no limits. */
  public Engine(
      Storage storage,
      Callbacks callbacks,
      CallbackScope scope,
      PressureMonitor monitor,
      Clock clock) {
    this.memory = new MemoryCache(storage, callbacks, monitor, clock);
    this.scope = scope;
    this.monitor = monitor;
    this.clock = clock;
    this.watched = monitor.watch(this);
  }

  @Nullable TierChain<R> tiers() {
    return tiers;
  }

  /** Follows a miss in memory: answers the request from a tier, or says that none has the key. */
  public boolean fetch(R request) {
    TierChain<R> chain = tiers;
    if (chain == null) {
      return false;
    }
    try {
      return chain.fetch(request, defaultMillisToLive);
    } finally {
      chain.finish(request);
    }
  }

  /**
   * Follows a miss in memory: says whether the caller must load the value and {@link #deliver} it.
   * If not, the request has been answered. Either way {@link #endLoad} must follow.
   */
  boolean beginLoad(R request) {
    if (!memory.beginLoad(request)) {
      return false;
    }
    TierChain<R> chain = tiers;
    return chain == null || !chain.fetch(request, defaultMillisToLive);
  }

  void deliver(R request, long millisToLive) {
    TierChain<R> chain = tiers;
    try {
      if (chain == null) {
        request.deadline = clock.deadlineAfter(orDefault(millisToLive));
      } else {
        chain.beforeDelivery(request, orDefault(millisToLive));
      }
    } catch (RuntimeException | Error e) {
      memory.discard(request);
      throw e;
    }
    memory.deliver(request);
    noteDeadline(request);
  }

  void endLoad(R request) {
    TierChain<R> chain = tiers;
    if (chain != null) {
      chain.finish(request);
    }
    memory.endLoad(request);
  }

  /** Maps the key to the value, with a hold if the request wants one. */
  public void set(R request, long millisToLive) {
    TierChain<R> chain = tiers;
    if (chain == null) {
      request.deadline = clock.deadlineAfter(orDefault(millisToLive));
      memory.set(request);
      noteDeadline(request);
    } else {
      chain.set(request, orDefault(millisToLive));
    }
  }

  /** Removes the key, and says whether it was there. */
  public boolean remove(R request) {
    TierChain<R> chain = tiers;
    return chain == null ? memory.remove(request) : chain.remove(request);
  }

  /**
   * Removes the keys in memory that pass a test, from the tiers too.
   *
   * @param requestOf gives a request with a slot's key
   */
  public void removeIf(IntPredicate test, IntFunction<R> requestOf) {
    TierChain<R> chain = tiers;
    if (chain != null) {
      chain.removeIf(test, requestOf);
      return;
    }
    for (int cursor = Slots.END; cursor != Slots.NONE; ) {
      cursor = memory.scans.removeSome(cursor, Integer.MAX_VALUE, test);
    }
  }

  /** Changes the time to idle, which starts now for every key; 0 means none. */
  public void setMillisToIdle(long millis) {
    memory.setMillisToIdle(millis);
    if (millis != 0) {
      monitor.expectUpkeep();
    }
  }

  /** Removes every key, from the tiers too. */
  public void removeAll() {
    TierChain<R> chain = tiers;
    if (chain == null) {
      memory.removeAll();
    } else {
      chain.clear();
    }
  }

  /** Flushes, removes every key from memory, and says whether the cache is then unused. */
  public boolean vacate(Ending ending) {
    TierChain<R> chain = tiers;
    boolean unused =
        (chain == null || memory.isDestroyed()) ? memory.vacate(ending) : chain.end(ending);
    if (memory.isDestroyed()) {
      monitor.forget(watched);
    }
    return unused;
  }

  /** Puts the store that a URI names behind the cache. A bad URI is an illegal argument. */
  public void addTier(String text, Coder<R> coder) {
    StoreUri uri = StoreUri.parse(text);
    memory.whileUnused(() -> chainOrNew().checkRoomForAnother());
    try {
      Tier tier = StoreProvider.of(uri).openTier(uri);
      try {
        addTier(tier, uri.toString(), uri.writeMode(), coder);
      } catch (RuntimeException | Error e) {
        tier.close();
        throw e;
      }
    } catch (IOException e) {
      throw new CacheException(Errno.EIO, String.valueOf(e.getMessage()), e);
    }
  }

  void addTier(Tier tier, String name, WriteMode mode, Coder<R> coder) {
    memory.whileUnused(
        () -> {
          TierChain<R> chain = chainOrNew();
          chain.add(new GuardedTier(tier, name, monitor::now), mode, coder, scope);
          tiers = chain;
        });
    monitor.expectUpkeep();
  }

  /** Writes to the tiers what they lack. */
  public void flush() {
    memory.checkAlive();
    TierChain<R> chain = tiers;
    if (chain != null) {
      chain.flush();
    }
  }

  /** Returns the statistics, with the hits that the face has counted itself. */
  public Snapshot stats(boolean withHeldCost, long ownHits) {
    TierChain<R> chain = tiers;
    return memory.stats(withHeldCost, ownHits, chain == null ? List.of() : chain.stats());
  }

  @Override
  public CallbackScope scope() {
    return scope;
  }

  @Override
  public Shedder shedder() {
    return memory.shedder;
  }

  @Override
  public boolean needsUpkeep() {
    return tiers != null || !memory.expiry.isEmpty();
  }

  @Override
  public boolean keepUp() {
    TierChain<R> chain = tiers;
    if (chain != null && !memory.isDestroyed()) {
      chain.repair();
    }
    return memory.scans.expireSome();
  }

  @Override
  public void flushStores() {
    TierChain<R> chain = tiers;
    if (chain != null && !memory.isDestroyed()) {
      chain.flushStores();
    }
  }

  private TierChain<R> chainOrNew() {
    TierChain<R> chain = tiers;
    return chain != null ? chain : new TierChain<>(memory, clock);
  }

  private long orDefault(long millisToLive) {
    return millisToLive == 0 ? defaultMillisToLive : millisToLive;
  }

  private void noteDeadline(R request) {
    if (request.deadline != Clock.NEVER || memory.expiry.idle.isOn()) {
      monitor.expectUpkeep();
    }
  }
}
