package org.libcache.core;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.Loaded;
import org.libcache.Loader;

/**
 * One cache, behind both its Java and its C face. This class decides what needs the lock.
 *
 * <p>Hits, misses and releases go without it while the {@link ValueRecord record} is open. On any
 * doubt they take it, and {@link Contents} gives the answer. Everything else always takes it.
 *
 * <p>The faces check arguments, hash keys, and turn away calls that come from callbacks. Failures
 * are thrown as {@link CacheException} or {@link OutOfMemoryError}, and change nothing.
 */
public final class Engine<K, V extends @Nullable Object> {
  private final ReentrantLock lock = new ReentrantLock();
  private final LongAdder hits = new LongAdder();
  private final LongAdder misses = new LongAdder();
  private final Callbacks<K, V> callbacks;
  private final Contents<K, V> contents;
  private final Loads<K, V> loads;
  private final @Nullable Loans<K, V> loans;
  private final PressureMonitor monitor;
  final Relief<K, V> relief;
  private volatile boolean destroyed;

  /** Creates an empty cache with no limits, which lends to the borrower if there is one. */
  public Engine(
      Callbacks<K, V> callbacks, @Nullable Borrower<K, V> borrower, PressureMonitor monitor) {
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

  /** Returns the key's record with one more retain, or null. The hash must be well mixed. */
  public @Nullable ValueRecord<K, V> getAndRetain(K key, int hash) {
    ValueRecord<K, V> record = get(key, hash, Hold.RETAIN);
    if (record != null
        && loans != null
        && !record.purges
        && !Loans.isLent(record)
        && lock.tryLock()) {
      try {
        loans.lend(record);
      } finally {
        lock.unlock();
      }
    }
    return record;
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
      boolean current = record.equals(entry.record);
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

  private @Nullable ValueRecord<K, V> lookUpLocked(K key, int hash, Hold hold) {
    lock();
    try {
      checkAlive();
      return contents.get(key, hash, hold);
    } finally {
      lock.unlock();
    }
  }

  /** Follows a miss: returns the key's record with one more lease, loading it if nobody else is. */
  <X extends Exception> ValueRecord<K, V> load(K key, int hash, Loader<K, V, X> loader) throws X {
    Loads.Load<K, V> load;
    lock();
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
      load = loads.begin(key, hash);
    } finally {
      lock.unlock();
    }
    return lead(load, key, loader);
  }

  private <X extends Exception> ValueRecord<K, V> lead(
      Loads.Load<K, V> load, K key, Loader<K, V, X> loader) throws X {
    try {
      Loaded<V> loaded;
      long now;
      try {
        loaded = requireNonNull(loader.load(key), "the loader returned null, not a Loaded");
        now = monitor.beforeGrowth(relief);
      } finally {
        lock();
      }
      relief.beforeSet(monitor.forbidsGrowth(), now);
      ValueRecord<K, V> record = loads.deliver(load, loaded);
      relief.afterSet();
      return record;
    } finally {
      loads.end(load);
      lock.unlock();
    }
  }

  /** Maps the key to the value, and retains the value. */
  public void setAndRetain(K key, int hash, V value, long cost) {
    set(key, hash, value, cost, Hold.RETAIN);
  }

  void set(K key, int hash, V value, long cost, @Nullable Hold hold) {
    long now = monitor.beforeGrowth(relief);
    lock();
    try {
      checkAlive();
      loads.overtake(key, hash);
      relief.beforeSet(monitor.forbidsGrowth(), now);
      contents.set(key, hash, value, cost, hold);
      relief.afterSet();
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
    lock();
    try {
      boolean over = destroyed && contents.recordOf(value) == null;
      return over ? Errno.EINVAL : contents.release(value);
    } finally {
      lock.unlock();
    }
  }

  /** Drops a lease, where {@link ValueRecord#tryDrop} could not. */
  void endLease(ValueRecord<K, V> record) {
    lock();
    try {
      contents.drop(record, Hold.LEASE);
    } finally {
      lock.unlock();
    }
  }

  /** Removes the key, and says whether it was there. */
  public boolean remove(K key, int hash) {
    lock();
    try {
      checkAlive();
      loads.overtake(key, hash);
      return contents.remove(key, hash);
    } finally {
      lock.unlock();
    }
  }

  /** Removes every key, and says whether the cache is then unused. */
  public boolean removeAll() {
    return clear(Ending.NEVER);
  }

  /** Removes every key, and ends the cache's life unless it is in use. Says whether it did. */
  public boolean destroy() {
    return clear(Ending.IF_UNUSED);
  }

  /** Removes every key and ends the cache's life. Holders may still let go. */
  void close() {
    clear(Ending.ALWAYS);
  }

  private enum Ending {
    NEVER,
    IF_UNUSED,
    ALWAYS
  }

  private boolean clear(Ending ending) {
    lock();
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
    lock();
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
    lock();
    try {
      checkAlive();
      contents.setLimits(limit, countLimit());
    } finally {
      lock.unlock();
    }
  }

  /** Changes the count limit, and evicts to meet it. */
  public void setCountLimit(long limit) {
    lock();
    try {
      checkAlive();
      contents.setLimits(costLimit(), limit);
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
  public Snapshot stats(boolean withHeldCost) {
    CostSum held = new CostSum();
    var first = withHeldCost ? contents.records.first() : null;
    for (var r = first; r != null; r = contents.records.after(r)) {
      if (contents.isHeld(r)) {
        held.add(r.cost);
      }
    }
    long allHits = hits.sum() + (loans == null ? 0 : loans.hits());
    lock();
    try {
      return new Snapshot(allHits, misses.sum(), contents, held.saturated());
    } finally {
      lock.unlock();
    }
  }

  /** For tests, which check the invariants. */
  Contents<K, V> contents() {
    return contents;
  }

  /** Cannot fail, as it must not when a hold is dropped or a load ends. */
  private void lock() {
    try {
      lock.lock();
    } catch (OutOfMemoryError e) { // Java 17 allocates in order to wait.
      while (!lock.tryLock()) {
        LockSupport.parkNanos(100_000);
      }
    }
  }

  private void checkAlive() {
    if (destroyed) {
      throw new CacheException(Errno.EINVAL, "the cache is closed");
    }
  }
}
