package org.libcache.core;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.Loaded;
import org.libcache.Loader;
import org.libcache.TierStats;

/**
 * The part of a cache that is in memory. This class decides what needs the lock.
 *
 * <p>Hits, misses and releases go without it while the {@link ValueRecord record} is open. On any
 * doubt they take it, and {@link Contents} gives the answer. Everything else always takes it.
 */
public final class Memory<K, V extends @Nullable Object> {
  /** What a load needs from beyond memory. */
  interface Backing<K, V extends @Nullable Object> {
    /** Returns the key's record from the tiers, with one more hold, or null. */
    @Nullable ValueRecord<K, V> fetch(K key, int hash, Hold hold);

    /**
     * Makes way for a value that was loaded, and returns its terms. A time of 0 means the cache's
     * own.
     */
    @Nullable Terms<K, V> termsFor(V value, long millisToLive);

    /** Says whether another host has changed the key since the fetch began. Any thread may ask. */
    boolean isStale();
  }

  final CacheLock lock = new CacheLock();
  private final LongAdder hits = new LongAdder();
  private final LongAdder misses = new LongAdder();
  private final Callbacks<K, V> callbacks;
  final Contents<K, V> contents;
  private final Loads<K, V> loads;
  private final @Nullable Loans<K, V> loans;
  private final PressureMonitor monitor;
  final Relief<K, V> relief;
  volatile boolean destroyed;

  Memory(Callbacks<K, V> callbacks, @Nullable Borrower<K, V> borrower, PressureMonitor monitor) {
    this.callbacks = callbacks;
    this.loans = borrower == null ? null : new Loans<>(borrower);
    this.contents = new Contents<>(callbacks, loans);
    this.loads = new Loads<>(lock, contents, callbacks);
    this.relief = new Relief<>(lock, contents);
    this.monitor = monitor;
  }

  /** Makes every bit of a hash count, however weak it is. */
  static int spread(long hash) {
    long mixed = (hash ^ (hash >>> 32)) * 0x9e3779b97f4a7c15L;
    return (int) (((mixed ^ (mixed >>> 32)) * 0x9e3779b97f4a7c15L) >>> 32);
  }

  /** Lends a record that has just been retained, if that is allowed and the lock is free. */
  void offer(ValueRecord<K, V> record) {
    if (loans != null && !record.purges && !Loans.isLent(record) && lock.tryLock()) {
      try {
        loans.lend(record);
      } finally {
        lock.unlock();
      }
    }
  }

  /** Returns the key's record with one more hold, or null. */
  @Nullable ValueRecord<K, V> get(K key, int hash, Hold hold) {
    ValueRecord<K, V> record = lookUp(key, hash, hold);
    try {
      (record == null ? misses : hits).increment();
    } catch (OutOfMemoryError e) {
      // An adder allocates when threads contend. Losing the count beats losing the hold.
    }
    return record;
  }

  private @Nullable ValueRecord<K, V> lookUp(K key, int hash, Hold hold) {
    long stamp = contents.keys.stamp();
    for (var entry = contents.keys.chain(hash); entry != null; entry = entry.next) {
      if (entry.hash != hash) {
        continue;
      }
      ValueRecord<K, V> record = entry.record;
      if (record == null || !record.beginComparison(hold)) {
        return lookUpLocked(key, hash, hold);
      }
      boolean current = record.equals(entry.record) && !contents.expirer.hasExpired(entry.terms);
      boolean equal = false;
      try {
        equal = current && callbacks.equal(entry.key, key);
      } finally {
        record.endComparison(equal ? hold : null);
      }
      if (equal) {
        contents.touches.note(record);
        return record;
      }
      if (!current) {
        return lookUpLocked(key, hash, hold);
      }
    }
    return !destroyed && contents.keys.stoodSince(stamp) ? null : lookUpLocked(key, hash, hold);
  }

  @Nullable ValueRecord<K, V> lookUpLocked(K key, int hash, Hold hold) {
    lock.lock();
    try {
      checkAlive();
      return contents.get(key, hash, hold);
    } finally {
      lock.unlock();
    }
  }

  /**
   * Follows a miss in memory: returns the key's record with one more lease, loading it if nobody
   * else is.
   */
  <X extends Exception> ValueRecord<K, V> load(
      K key, int hash, Loader<K, V, X> loader, Backing<K, V> backing) throws X {
    Loads.Load<K, V> load;
    lock.lock();
    try {
      while (true) {
        checkAlive();
        ValueRecord<K, V> record = contents.get(key, hash, Hold.LEASE);
        Loads.Load<K, V> other = record == null ? loads.find(key, hash) : null;
        if (other != null) {
          record = loads.await(other);
        }
        if (record != null) {
          return record;
        }
        if (other == null) {
          break;
        }
      }
      load = loads.begin(key, hash, backing);
    } finally {
      lock.unlock();
    }
    return lead(load, key, loader, backing);
  }

  private <X extends Exception> ValueRecord<K, V> lead(
      Loads.Load<K, V> load, K key, Loader<K, V, X> loader, Backing<K, V> backing) throws X {
    try {
      Loaded<V> loaded;
      Terms<K, V> terms;
      long now;
      try {
        ValueRecord<K, V> fetched = backing.fetch(key, load.hash, Hold.LEASE);
        if (fetched != null) {
          return fetched; // Those who wait will find it in memory.
        }
        loaded = requireNonNull(loader.load(key), "the loader returned null, not a Loaded");
        terms = termsOf(loaded, backing);
        now = monitor.beforeGrowth(relief);
      } finally {
        lock.lock();
      }
      relief.beforeSet(monitor.forbidsGrowth(), now);
      ValueRecord<K, V> record = loads.deliver(load, loaded, terms);
      afterSet();
      return record;
    } finally {
      loads.end(load);
      lock.unlock();
    }
  }

  private @Nullable Terms<K, V> termsOf(Loaded<V> loaded, Backing<K, V> backing) {
    try {
      return backing.termsFor(loaded.value(), Expirer.millis(loaded.timeToLive()));
    } catch (RuntimeException | Error e) {
      lock.lock();
      try {
        loads.abandon(loaded.value());
      } finally {
        lock.unlock();
      }
      throw e;
    }
  }

  /** Maps the key to the value, with a hold if one is given. */
  void set(K key, int hash, V value, long cost, @Nullable Hold hold, @Nullable Terms<K, V> terms) {
    long now = monitor.beforeGrowth(relief);
    lock.lock();
    try {
      checkAlive();
      loads.overtake(key, hash);
      relief.beforeSet(monitor.forbidsGrowth(), now);
      contents.set(key, hash, value, cost, hold, terms);
      afterSet();
    } finally {
      lock.unlock();
    }
  }

  private void afterSet() {
    contents.sweep();
    relief.afterSet();
  }

  /**
   * Stores what a tier had, unless a load was quicker, and returns the key's record with a hold.
   */
  ValueRecord<K, V> restore(
      K key, int hash, @Nullable K decodedKey, Loaded<V> loaded, Hold hold, Terms<K, V> terms) {
    long now = monitor.beforeGrowth(relief);
    boolean stored = false;
    lock.lock();
    try {
      ValueRecord<K, V> record = contents.get(key, hash, hold);
      if (record == null) {
        relief.beforeSet(monitor.forbidsGrowth(), now);
        record = contents.restore(key, hash, decodedKey, loaded, hold, terms);
        stored = true;
        afterSet();
      }
      return record;
    } finally {
      if (!stored) {
        discard(loaded.value());
        if (decodedKey != null) {
          callbacks.releaseKey(decodedKey);
        }
      }
      lock.unlock();
    }
  }

  /** Releases a value that the cache owns but has not stored. */
  void discard(V value) {
    lock.lock();
    try {
      if (contents.recordOf(value) == null) {
        callbacks.releaseValue(value);
      }
    } finally {
      lock.unlock();
    }
  }

  /** Drops a retain, and returns 0 or an {@link Errno}. */
  public int release(V value) {
    ValueRecord<K, V> record = contents.recordOf(value);
    if (record != null && record.tryDrop(Hold.RETAIN)) {
      return 0;
    }
    lock.lock();
    try {
      boolean over = destroyed && contents.recordOf(value) == null;
      return over ? Errno.EINVAL : contents.release(value);
    } finally {
      lock.unlock();
    }
  }

  /** Drops a lease, where {@link ValueRecord#tryDrop} could not. */
  void endLease(ValueRecord<K, V> record) {
    lock.lock();
    try {
      contents.drop(record, Hold.LEASE);
    } finally {
      lock.unlock();
    }
  }

  void setCost(ValueRecord<K, V> record, long cost) {
    lock.lock();
    try {
      contents.setCost(record, cost);
    } finally {
      lock.unlock();
    }
  }

  boolean remove(K key, int hash) {
    lock.lock();
    try {
      checkAlive();
      loads.overtake(key, hash);
      return contents.remove(key, hash);
    } finally {
      lock.unlock();
    }
  }

  /** Releases keys that have expired unnoticed, unless the cache is busy. */
  void sweep() {
    if (contents.expirer.isInUse() && lock.tryLockPatiently()) {
      try {
        contents.expirer.advance();
        contents.sweep();
      } finally {
        lock.unlock();
      }
    }
  }

  /** Releases some keys that are stale, however busy the cache is. Says whether more are. */
  boolean dropStale() {
    lock.lock();
    try {
      contents.sweep();
      return contents.watches.anyStale();
    } finally {
      lock.unlock();
    }
  }

  boolean isUnused() {
    return contents.keys.size() == 0 && !loads.anyRunning();
  }

  void deferFlush() {
    lock.lock();
    try {
      for (var r = contents.records.first(); r != null; r = contents.records.after(r)) {
        contents.backlog.deferFlush(r);
      }
    } finally {
      lock.unlock();
    }
  }

  void afterWrite(Backlog.Write<K, V> write) {
    lock.lock();
    try {
      contents.afterWrite(write.record(), write.cause());
    } finally {
      lock.unlock();
    }
  }

  /** Makes keys that are set from now on expire after this long; 0 means never. */
  public void setMillisToLive(long millis) {
    contents.expirer.defaultMillis = millis;
  }

  enum Ending {
    NEVER,
    IF_UNUSED,
    ALWAYS
  }

  boolean clear(Ending ending) {
    lock.lock();
    contents.keys.beginUpheaval();
    try {
      if (ending != Ending.ALWAYS) {
        checkAlive();
      }
      loads.overtakeAll();
      contents.removeAll();
      boolean unused = contents.records.size() == 0 && !loads.anyRunning();
      destroyed = ending == Ending.ALWAYS || (ending == Ending.IF_UNUSED && unused);
      return unused;
    } finally {
      contents.keys.endUpheaval();
      lock.unlock();
    }
  }

  /** Shows every key and its value to a visitor, which counts as a callback. */
  public void forEach(BiConsumer<K, V> visitor) {
    lock.lock();
    try {
      for (var entry = contents.keys.first(); entry != null; entry = contents.keys.after(entry)) {
        visitor.accept(entry.key, requireNonNull(entry.record).value);
      }
    } finally {
      lock.unlock();
    }
  }

  /** Returns the cost limit, unsigned, or 0 for none. */
  public long costLimit() {
    return contents.ledger.costLimit();
  }

  /** Returns the count limit, or 0 for none. */
  public long countLimit() {
    return contents.ledger.countLimit();
  }

  /** Changes the cost limit, and evicts to meet it. */
  public void setCostLimit(long limit) {
    lock.lock();
    try {
      checkAlive();
      contents.setLimits(limit, countLimit());
    } finally {
      lock.unlock();
    }
  }

  /** Changes the count limit, and evicts to meet it. */
  public void setCountLimit(long limit) {
    lock.lock();
    try {
      checkAlive();
      contents.setLimits(costLimit(), limit);
    } finally {
      lock.unlock();
    }
  }

  /** Sets whether cost has no say in what is evicted. */
  public void setPlainWeighting(boolean plain) {
    lock.lock();
    try {
      checkAlive();
      contents.evictor.setPlainWeighting(plain);
    } finally {
      lock.unlock();
    }
  }

  /** Returns the number of values below which only critical pressure evicts. */
  public long minimumCount() {
    return relief.minimumCount;
  }

  /** Changes that number. */
  public void setMinimumCount(long count) {
    checkAlive();
    relief.minimumCount = count;
  }

  /** Returns the statistics. The held cost takes a look at every value, but holds nobody up. */
  Snapshot stats(boolean withHeldCost, List<TierStats> ofTiers) {
    CostSum held = new CostSum();
    var first = withHeldCost ? contents.records.first() : null;
    for (var r = first; r != null; r = contents.records.after(r)) {
      if (contents.isHeld(r)) {
        held.add(r.cost);
      }
    }
    long allHits = hits.sum() + (loans == null ? 0 : loans.hits());
    lock.lock();
    try {
      return new Snapshot(allHits, misses.sum(), contents, held.saturated(), ofTiers);
    } finally {
      lock.unlock();
    }
  }

  void checkAlive() {
    if (destroyed) {
      throw new CacheException(Errno.EINVAL, "the cache is closed");
    }
  }
}
