package org.libcache.core.rules;

import static java.util.Objects.requireNonNull;
import static org.libcache.core.table.Slots.NONE;

import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.EvictionCause;
import org.libcache.RemovalCause;
import org.libcache.TierStats;
import org.libcache.core.expiry.Clock;
import org.libcache.core.expiry.ExpiryQueue;
import org.libcache.core.policy.Evictor;
import org.libcache.core.table.Hold;
import org.libcache.core.table.Storage;
import org.libcache.core.table.Table;

/**
 * The part of a cache that is in memory: the lock around the {@link Entries}. Each face answers
 * hits, misses and releases from the {@link #table} by itself, and comes here on any doubt.
 */
public final class MemoryCache {
  /** How far emptying a cache goes. */
  public enum Ending {
    NEVER,
    IF_UNUSED,
    ALWAYS
  }

  public final Table table;
  public final ExpiryQueue expiry;
  public final Shedder shedder;
  public final WriteHolds writes;
  public final Scans scans;
  final Ledger ledger;
  final Evictor evictor;
  private final CacheLock lock;
  private final Reclaimer reclaimer;
  private final Entries entries;
  private final Loads loads;
  private final StrictLimits strictLimits;
  private final GrowthGate gate;
  private final LongAdder hits = new LongAdder();
  private final LongAdder misses = new LongAdder();

  /** From then on nothing touches a table that has no slots, for C may have freed it. */
  private volatile boolean isDestroyed;

  public MemoryCache(Storage storage, Callbacks callbacks, GrowthGate gate, Clock clock) {
    this.gate = gate;
    table = new Table(storage);
    expiry = new ExpiryQueue(table, clock);
    ledger = new Ledger(table.slots);
    evictor = new Evictor(table);
    Backlog backlog = new Backlog(table);
    lock = new CacheLock(new Compactor(table, evictor, expiry, backlog)::run);
    loads = new Loads(lock);
    reclaimer = new Reclaimer(table, callbacks, ledger, evictor, expiry, backlog);
    entries = new Entries(table, callbacks, ledger, evictor, expiry, backlog, reclaimer);
    shedder = new Shedder(lock, table, ledger, evictor, backlog, reclaimer);
    writes = new WriteHolds(lock, table, ledger, evictor, expiry, backlog, reclaimer);
    scans = new Scans(lock, table.slots, expiry, loads, reclaimer);
    strictLimits = new StrictLimits(table, callbacks, ledger, evictor, backlog, reclaimer);
  }

  /** Answers the request with the key's value and a hold on it, or says that there is none. */
  public boolean get(Request request) {
    lock.lock();
    try {
      checkAlive();
      return entries.get(request);
    } finally {
      lock.unlock();
    }
  }

  /** Returns the key's recent hits, or -1 if it is absent. This is not a use. */
  public int peek(Request request) {
    lock.lock();
    try {
      checkAlive();
      int key = table.findKey(request);
      return key == NONE || reclaimer.isOver(key) ? -1 : table.states.hits(key);
    } finally {
      lock.unlock();
    }
  }

  /** Counts a caller's lookup, and returns what it is given. */
  public boolean count(boolean isHit) {
    try {
      (isHit ? hits : misses).increment();
    } catch (OutOfMemoryError e) {
      // An adder allocates when threads contend. Losing the count beats losing the hold.
    }
    return isHit;
  }

  /** Maps the key to the value, with a hold if the request wants one. */
  public void set(Request request) {
    long now = gate.beforeGrowth(shedder);
    lock.lock();
    try {
      checkAlive();
      strictLimits.check(request);
      loads.overtake(request);
      store(request, now);
    } finally {
      lock.unlock();
    }
  }

  /** Stores what a tier had, unless a load was quicker, and answers the request. */
  public void restore(Request request, Request decoded) {
    long now = gate.beforeGrowth(shedder);
    lock.lock();
    try {
      strictLimits.unreserve(request);
      if (!entries.get(request)) {
        strictLimits.check(decoded);
        store(decoded, now);
        request.answer(decoded.slot);
      }
    } finally {
      if (decoded.slot == NONE) {
        entries.discard(decoded);
      }
      lock.unlock();
    }
  }

  /** Disposes of what a codec or a loader made, which is not going to be stored. */
  public void discard(Request request) {
    locked(() -> entries.discard(request));
  }

  /**
   * Answers the request from memory or from another thread's load; or else begins a load, which the
   * caller must {@link #endLoad end}. Says whether it began one.
   */
  public boolean beginLoad(Request request) {
    lock.lock();
    try {
      while (true) {
        checkAlive();
        if (entries.get(request)) {
          return false;
        }
        Loads.Load other = loads.find(request);
        if (other == null) {
          loads.begin(request);
          strictLimits.reserve(request);
          return true;
        }
        int result = loads.await(other);
        if (result != NONE) {
          request.answer(result);
          return false;
        }
      }
    } finally {
      lock.unlock();
    }
  }

  /** Ends a load with the value that the request now has, and leases that to all who asked. */
  public void deliver(Request request) {
    Loads.Load load = requireNonNull(request.load);
    long now = gate.beforeGrowth(shedder);
    lock.lock();
    try {
      strictLimits.unreserve(request);
      strictLimits.check(request);
      if (load.isOvertaken) {
        entries.adopt(request);
      } else {
        store(request, now);
      }
      if (load.waiters > 0) {
        entries.share(request.slot, load.waiters);
        load.result = request.slot;
      }
    } finally {
      if (request.slot == NONE) {
        entries.discard(request);
      }
      loads.end(request);
      lock.unlock();
    }
  }

  /** Ends a load that has not been delivered. Those who wait for it look again. */
  public void endLoad(Request request) {
    if (request.load != null) {
      lock.lock();
      try {
        strictLimits.unreserve(request);
        loads.end(request);
      } finally {
        lock.unlock();
      }
    }
  }

  private void store(Request request, long now) {
    shedder.beforeSet(gate.forbidsGrowth(), now);
    expiry.advance();
    entries.set(request);
    TierKey tierKey = request.tierKey;
    if (tierKey != null && tierKey.isStale && tierKey.slot != NONE) {
      reclaimer.evictKey(tierKey.slot, EvictionCause.STALE);
    }
    reclaimer.expireOne(); // So expiry keeps up with the sets, however busy the monitor is.
    shedder.afterSet();
  }

  /** Drops a retain, and returns 0 or an {@link Errno}. */
  public int release(Request request) {
    lock.lock();
    try {
      int code = entries.release(request);
      return isDestroyed && (code == Errno.ENOENT) ? Errno.EINVAL : code;
    } finally {
      lock.unlock();
    }
  }

  public void endLease(int slot) {
    lock.lock();
    try {
      entries.drop(slot, Hold.LEASE);
    } finally {
      lock.unlock();
    }
  }

  /** The check runs under the lock, and must throw unless the slot is still leased. */
  public void setCost(int slot, long cost, Runnable check) {
    locked(
        () -> {
          check.run();
          entries.setCost(slot, cost);
        });
  }

  public boolean remove(Request request) {
    lock.lock();
    try {
      checkAlive();
      if (!request.expectsValue) {
        loads.overtake(request);
      }
      return entries.remove(request);
    } finally {
      lock.unlock();
    }
  }

  public void removeAll() {
    clear(Ending.NEVER, RemovalCause.EXPLICIT);
  }

  /** Removes every key for the cache's end, and says whether it is then unused. */
  public boolean vacate(Ending ending) {
    return clear(ending, RemovalCause.CLOSED);
  }

  private boolean clear(Ending ending, RemovalCause cause) {
    lock.lock();
    table.keys.beginChange();
    try {
      if (ending != Ending.ALWAYS) {
        checkAlive();
      }
      loads.overtakeAll();
      entries.removeAll(cause);
      boolean isUnused = ledger.values + ledger.leavingValues == 0 && !loads.anyRunning();
      if (!isDestroyed && (ending == Ending.ALWAYS || (ending == Ending.IF_UNUSED && isUnused))) {
        isDestroyed = true;
        table.keys.beginChange(); // It never ends, so no reader trusts a miss again.
      }
      return isUnused;
    } finally {
      table.keys.endChange();
      lock.unlock();
    }
  }

  /**
   * Runs what adds a tier, under the lock. A value that was set before could have an older one in
   * the tier, which would come back, so there must be none.
   */
  public void whileUnused(Runnable addition) {
    locked(
        () -> {
          checkAlive();
          if (table.keyCount() > 0 || loads.anyRunning()) {
            throw new CacheException(
                Errno.EBUSY, "tiers must be added before the cache has values");
          }
          addition.run();
        });
  }

  /**
   * For use in {@link #whileUnused}.
   *
   * @param through a bit for each tier that is written through
   * @param writer makes the calling thread's writes, after each unlocking
   */
  public void setWriter(int through, Runnable writer) {
    writes.backlog.through = through;
    lock.afterUnlock = writer;
  }

  /** Returns the cost limit, unsigned, or 0 for none. */
  public long costLimit() {
    return ledger.costLimit;
  }

  /** Returns the count limit, or 0 for none. */
  public long countLimit() {
    return ledger.countLimit;
  }

  /** Changes the cost limit, and evicts to meet it. */
  public void setCostLimit(long limit) {
    configure(() -> entries.setLimits(limit, countLimit()));
  }

  /** Changes the count limit, and evicts to meet it. */
  public void setCountLimit(long limit) {
    configure(() -> entries.setLimits(costLimit(), limit));
  }

  /** Sets whether cost has no say in what is evicted. */
  public void setPlainWeighting(boolean plain) {
    configure(() -> evictor.setPlainWeighting(plain));
  }

  public boolean hasStrictLimits() {
    return ledger.isStrict;
  }

  /** Sets whether a set or a load fails rather than pass a limit. */
  public void setStrictLimits(boolean strict) {
    configure(() -> ledger.isStrict = strict);
  }

  /** Changes the time to idle, which starts now for every key; 0 means none. */
  public void setMillisToIdle(long millis) {
    configure(() -> expiry.setMillisToIdle(millis));
  }

  /** Sets the number of values below which only critical pressure evicts. */
  public void setMinimumCount(long count) {
    checkAlive();
    shedder.minimumCount = count;
  }

  /** Returns the statistics. The held cost takes a look at every slot, in turns. */
  public Snapshot stats(boolean withHeldCost, long ownHits, List<TierStats> ofTiers) {
    lock.lock();
    try {
      long held = withHeldCost ? scans.heldCost() : 0;
      return new Snapshot(
          hits.sum() + ownHits, misses.sum(), ledger, table.keyCount(), held, ofTiers);
    } finally {
      lock.unlock();
    }
  }

  public boolean isDestroyed() {
    return isDestroyed;
  }

  public void checkAlive() {
    if (isDestroyed) {
      throw new CacheException(Errno.EINVAL, "the cache is closed");
    }
  }

  private void configure(Runnable change) {
    locked(
        () -> {
          checkAlive();
          change.run();
        });
  }

  /** Runs something under the lock, as callbacks must be. */
  public void locked(Runnable body) {
    lock.lock();
    try {
      body.run();
    } finally {
      lock.unlock();
    }
  }
}
