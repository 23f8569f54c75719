package org.libcache.core;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.EvictionCause;
import org.libcache.Loaded;

/**
 * The keys and values of a cache, and the rules by which they come and go. This is sequential code:
 * every method needs the cache's lock, except where it says otherwise.
 *
 * <p>Each change {@link #close closes} the records that it concerns, does whatever can fail, does
 * the rest, and {@link #settle settles} them. Between changes:
 *
 * <ul>
 *   <li>every record has a key or is pinned, and an oversized one is pinned;
 *   <li>a record is in the evictor if it has a key and is not oversized or leaving;
 *   <li>the limits hold, or every record in the evictor is parked.
 * </ul>
 */
final class Contents<K, V extends @Nullable Object> {
  private static final int MOST_STALE_AT_ONCE = 1024;

  /** Bounds the work of one eviction when everything has been hit lately. */
  private static final int SECOND_CHANCES = 256;

  final Table<Entry<K, V>> keys = new Table<>();
  final Table<ValueRecord<K, V>> records = new Table<>();
  final Ledger ledger = new Ledger();
  final Touches<K, V> touches = new Touches<>();

  final Evictor<K, V> evictor = new Evictor<>(records);
  final Expirer<K, V> expirer = new Expirer<>();
  final Backlog<K, V> backlog = new Backlog<>();
  final Watches<K, V> watches = new Watches<>();
  private final Callbacks<K, V> callbacks;
  private final @Nullable Loans<K, V> loans;

  long puts;

  /** The number of records that are {@link ValueRecord#leaving}. */
  private long leavingCount;

  /** Retains of null that outlived its record. */
  private long strayNullRetains;

  Contents(Callbacks<K, V> callbacks, @Nullable Loans<K, V> loans) {
    this.callbacks = callbacks;
    this.loans = loans;
  }

  /** Returns the key's record with one more hold, or null. */
  @Nullable ValueRecord<K, V> get(K key, int hash, Hold hold) {
    Entry<K, V> entry = unexpiredEntryOf(key, hash);
    if (entry == null) {
      return null;
    }
    ValueRecord<K, V> record = requireNonNull(entry.record);
    closeForHold(record, hold);
    if (record.purges && record.isIdle() && !callbacks.makeNonpurgeable(record.value)) {
      evict(record, EvictionCause.PURGED);
      return null;
    }
    record.add(hold, 1);
    if (record.place == Evictor.Place.PARKED) {
      evictor.hit(record, 1);
    } else {
      touches.note(record);
    }
    settle(record);
    return record;
  }

  /** Maps the key to the value, and returns its record with one more hold if one is given. */
  ValueRecord<K, V> set(
      K key, int hash, V value, long cost, @Nullable Hold hold, @Nullable Terms<K, V> terms) {
    Entry<K, V> existing = entryOf(key, hash);
    Entry<K, V> entry = existing != null ? existing : new Entry<>(key, hash);
    ValueRecord<K, V> known = recordOf(value);
    ValueRecord<K, V> record = prepare(known, value, cost, hold);
    K retained = retainKey(key);
    try {
      enter(record, known == null, hold);
    } catch (RuntimeException | Error e) {
      callbacks.abandonKey(retained);
      throw e;
    }

    if (existing == null) {
      entry.key = retained;
      attach(entry, record, terms);
      keys.add(entry);
    } else {
      replace(entry, retained, record, terms);
    }
    puts++;
    return publish(record);
  }

  /**
   * Maps an absent key to a value from a tier, and returns its record with one more hold. No retain
   * callback runs, except for the given key if none was decoded.
   */
  ValueRecord<K, V> restore(
      K key, int hash, @Nullable K decodedKey, Loaded<V> loaded, Hold hold, Terms<K, V> terms) {
    Entry<K, V> entry = new Entry<>(key, hash);
    ValueRecord<K, V> known = recordOf(loaded.value());
    ValueRecord<K, V> record = prepare(known, loaded.value(), loaded.cost(), hold);
    entry.key = decodedKey != null ? decodedKey : retainKey(key);
    if (known == null) {
      records.add(record);
      ledger.add(record);
    }
    record.add(hold, 1);
    attach(entry, record, terms);
    keys.add(entry);
    return publish(record);
  }

  /** Takes in a value under no key, and returns its record with one more lease. */
  ValueRecord<K, V> adopt(V value, long cost) {
    ValueRecord<K, V> known = recordOf(value);
    ValueRecord<K, V> record = prepare(known, value, cost, Hold.LEASE);
    enter(record, known == null, Hold.LEASE);
    settle(record);
    return record;
  }

  /** Drops a retain, and returns 0 or the reason why there is none to drop. */
  int release(V value) {
    ValueRecord<K, V> record = recordOf(value);
    if (record != null) {
      close(record);
      if (record.count(Hold.RETAIN) > 0) {
        drop(record, Hold.RETAIN);
        return 0;
      }
      reopen(record);
    }
    if (value != null) {
      return record == null ? Errno.ENOENT : Errno.EOVERFLOW;
    }
    if (strayNullRetains == 0) {
      return Errno.EINVAL;
    }
    strayNullRetains--;
    return 0;
  }

  /** Drops a hold that the record is known to have. */
  void drop(ValueRecord<K, V> record, Hold hold) {
    close(record);
    record.add(hold, -1);
    if (!record.disposed) {
      settle(record);
      offerForPurging(record);
    }
  }

  void setCost(ValueRecord<K, V> record, long cost) {
    if (record.disposed || record.leaving || record.cost == cost) {
      record.cost = cost;
      return;
    }
    close(record);
    evictor.remove(record);
    ledger.remove(record);
    record.cost = cost;
    ledger.add(record);
    if (record.hasKey() && !record.oversized) {
      evictor.add(record);
    }
    settle(record);
  }

  boolean remove(K key, int hash) {
    Entry<K, V> entry = unexpiredEntryOf(key, hash);
    if (entry == null) {
      return false;
    }
    remove(entry);
    learnTouches();
    return true;
  }

  void removeAll() {
    for (var entry = keys.first(); entry != null; entry = keys.after(entry)) {
      remove(entry);
    }
    learnTouches();
  }

  void setLimits(long costLimit, long countLimit) {
    learnTouches();
    boolean reassess = ledger.setLimits(costLimit, countLimit);
    evictor.setLimits(costLimit, countLimit);
    for (var r = reassess ? records.first() : null; r != null; r = records.after(r)) {
      if (!r.leaving && ledger.reassess(r) && r.hasKey()) {
        close(r);
        if (!r.oversized) {
          evictor.add(r);
          reopen(r);
        } else if (r.isPinned()) {
          evictor.remove(r);
        } else {
          evict(r, EvictionCause.OVERSIZED);
        }
      }
    }
    trim();
  }

  /** Drops the lease that the {@link Backlog} took, and finishes the eviction if it was for one. */
  void afterWrite(ValueRecord<K, V> record, @Nullable EvictionCause cause) {
    close(record);
    if (cause != null) {
      record.leaving = false;
      leavingCount--;
      ledger.add(record);
      if (record.oversized) {
        evictor.remove(record);
      } else if (record.hasKey() && record.place == Evictor.Place.NOWHERE) {
        evictor.putBack(record);
      }
    }
    boolean isAlone = record.count(Hold.LEASE) == 1 && record.count(Hold.RETAIN) == 0;
    if (cause == EvictionCause.MEMORY_PRESSURE && isAlone && record.hasKey() && !record.fresh) {
      record.add(Hold.LEASE, -1);
      evict(record, cause);
    } else {
      drop(record, Hold.LEASE);
    }
  }

  /** Removes the keys that have been found expired, and a batch of the stale ones. */
  void sweep() {
    for (var entry = expirer.nextExpired(); entry != null; entry = expirer.nextExpired()) {
      expire(entry);
    }
    for (int i = 0; i < MOST_STALE_AT_ONCE; i++) {
      Entry<K, V> entry = watches.nextStale();
      if (entry == null) {
        return;
      }
      ledger.countEviction(EvictionCause.STALE);
      remove(entry);
    }
  }

  /** Returns the number of values, less those that are on their way out. */
  long count() {
    return records.size() - leavingCount;
  }

  /** Finds a value's record. Without the lock, it may miss one or find one that has gone. */
  @Nullable ValueRecord<K, V> recordOf(V value) {
    int hash = valueHash(value);
    for (var record = records.chain(hash); record != null; record = record.next) {
      if (record.hash == hash && callbacks.identical(record.value, value)) {
        return record;
      }
    }
    return null;
  }

  /** Says whether a record is pinned, here or in a borrower. Without the lock, it is a guess. */
  boolean isHeld(ValueRecord<K, V> record) {
    return record.isPinned() || (record.value != null && loans != null && loans.isHeld(record));
  }

  private @Nullable Entry<K, V> unexpiredEntryOf(K key, int hash) {
    Entry<K, V> entry = entryOf(key, hash);
    if (entry != null && expirer.hasExpired(entry.terms)) {
      expire(entry);
      return null;
    }
    return entry;
  }

  private void expire(Entry<K, V> entry) {
    ledger.countEviction(EvictionCause.EXPIRED);
    remove(entry);
  }

  private K retainKey(K key) {
    K retained = callbacks.retainKey(key);
    if (retained == null) {
      throw new CacheException(Errno.EINVAL, "the key retain callback gave null");
    }
    return retained;
  }

  private @Nullable Entry<K, V> entryOf(K key, int hash) {
    for (var entry = keys.chain(hash); entry != null; entry = entry.next) {
      if (entry.hash == hash && callbacks.equal(entry.key, key)) {
        return entry;
      }
    }
    return null;
  }

  private int valueHash(V value) {
    return Memory.spread(callbacks.identityHash(value));
  }

  /** Returns a closed record for a value, with room for the hold. Changes nothing. */
  private ValueRecord<K, V> prepare(
      @Nullable ValueRecord<K, V> known, V value, long cost, @Nullable Hold hold) {
    if (known == null) {
      return new ValueRecord<>(value, valueHash(value), cost, callbacks.purges(value));
    }
    closeForHold(known, hold);
    if (known.purges && known.isIdle() && !callbacks.reclaim(value)) {
      throw new CacheException(Errno.EINVAL, "nobody held the value, and it has been purged");
    }
    return known;
  }

  /** The last step of a change that can fail. */
  private void enter(ValueRecord<K, V> record, boolean isNew, @Nullable Hold hold) {
    if (isNew) {
      callbacks.retainValue(record.value);
      records.add(record);
      ledger.add(record);
    }
    if (hold != null) {
      record.add(hold, 1);
    }
  }

  private void attach(Entry<K, V> entry, ValueRecord<K, V> record, @Nullable Terms<K, V> terms) {
    entry.terms = terms;
    record.addKey(entry);
    if (terms != null) {
      terms.entry = entry;
      record.fresh |= terms.unwritten != 0;
      if (terms.expires()) {
        expirer.add(terms);
      }
      watches.attach(terms);
    }
  }

  private void endTerms(Entry<K, V> entry) {
    if (entry.terms != null) {
      entry.terms.entry = null;
      if (entry.terms.expires()) {
        expirer.remove(entry.terms);
      }
      watches.end(entry.terms.watch);
    }
  }

  private ValueRecord<K, V> publish(ValueRecord<K, V> record) {
    learnTouches();
    if (!record.oversized) {
      evictor.add(record);
    }
    settle(record);
    offerForPurging(record);
    return record;
  }

  private void replace(
      Entry<K, V> entry, K key, ValueRecord<K, V> record, @Nullable Terms<K, V> terms) {
    ValueRecord<K, V> old = requireNonNull(entry.record);
    K oldKey = entry.key;
    close(old);
    old.removeKey(entry);
    endTerms(entry);
    entry.key = key;
    attach(entry, record, terms);
    callbacks.releaseKey(oldKey);
    if (!old.equals(record)) {
      afterLosingKey(old, entry.hash);
    }
  }

  private void remove(Entry<K, V> entry) {
    ValueRecord<K, V> record = requireNonNull(entry.record);
    close(record);
    record.removeKey(entry);
    endTerms(entry);
    keys.remove(entry);
    afterLosingKey(record, entry.hash);
    callbacks.releaseKey(entry.key);
  }

  private void afterLosingKey(ValueRecord<K, V> record, int hash) {
    if (record.firstKey != null) {
      if (record.keyHash == hash) {
        evictor.rehash(record, record.firstKey.hash);
      }
      reopen(record);
    } else if (record.isPinned()) {
      evictor.remove(record);
    } else {
      dispose(record);
    }
  }

  /** Restores the invariants after a closed record gained a key, or gained or lost a hold. */
  private void settle(ValueRecord<K, V> record) {
    if (record.fresh && !record.isPinned()) {
      backlog.ripen(record);
    }
    if (!record.isPinned()) {
      if (!record.hasKey()) {
        dispose(record);
      } else if (record.oversized) {
        evict(record, EvictionCause.OVERSIZED);
      } else {
        evictor.unpark(record);
      }
    }
    trim();
    reopen(record);
  }

  private void offerForPurging(ValueRecord<K, V> record) {
    if (record.purges && record.hasKey() && record.isIdle()) {
      callbacks.makePurgeable(record.value);
    }
  }

  private void trim() {
    for (EvictionCause cause = ledger.excess(); cause != null; cause = ledger.excess()) {
      ValueRecord<K, V> victim = nextVictim(cause == EvictionCause.COST_LIMIT);
      if (victim == null) {
        return;
      }
      evict(victim, cause);
    }
  }

  /** Returns the coldest record that nobody holds, closed, to {@link #evict} or {@link #spare}. */
  @Nullable ValueRecord<K, V> nextVictim(boolean forCost) {
    int chances = SECOND_CHANCES;
    for (var record = evictor.choose(forCost); record != null; record = evictor.choose(forCost)) {
      close(record);
      if (Touches.any(record) && chances-- > 0) {
        evictor.hit(record, Touches.take(record));
        reopen(record);
      } else if (record.isPinned()) {
        evictor.park(record);
      } else {
        return record;
      }
    }
    return null;
  }

  void spare(ValueRecord<K, V> victim) {
    evictor.putBack(victim);
    reopen(victim);
  }

  /** Evicts a closed record that nobody holds: now, or once the tiers that lack it have it. */
  void evict(ValueRecord<K, V> record, EvictionCause cause) {
    if (backlog.deferEviction(record, cause)) {
      record.leaving = true;
      leavingCount++;
      ledger.remove(record);
      evictor.remove(record);
      return;
    }
    ledger.countEviction(cause);
    Entry<K, V> first = record.firstKey;
    record.firstKey = null;
    for (var entry = first; entry != null; entry = entry.nextSibling) {
      entry.record = null;
      endTerms(entry);
      keys.remove(entry);
    }
    dispose(record);
    for (var entry = first; entry != null; entry = entry.nextSibling) {
      callbacks.releaseKey(entry.key);
    }
  }

  private void dispose(ValueRecord<K, V> record) {
    record.disposed = true;
    strayNullRetains += record.count(Hold.RETAIN);
    evictor.remove(record);
    records.remove(record);
    ledger.remove(record);
    callbacks.releaseValue(record.value);
  }

  /** Tells the evictor of recent hits. Bounded, since other threads go on hitting meanwhile. */
  void learnTouches() {
    for (int i = 0; i < Touches.CAPACITY; i++) {
      ValueRecord<K, V> record = touches.poll();
      if (record == null && loans != null) {
        record = loans.nextTouched();
      }
      if (record == null) {
        return;
      }
      int times = Touches.take(record);
      if (times > 0 && isInLine(record)) {
        evictor.hit(record, times);
      }
    }
  }

  private void closeForHold(ValueRecord<K, V> record, @Nullable Hold hold) {
    close(record);
    if (hold != null && record.count(hold) >= Hold.LIMIT) {
      throw new CacheException(Errno.EOVERFLOW, "the value is held 2^24 times, which is the limit");
    }
  }

  /** Makes a record's counts exact. If a failure leaves it closed, its next use opens it again. */
  private void close(ValueRecord<K, V> record) {
    record.close();
    if (loans != null) {
      loans.recall(record);
    }
  }

  private void reopen(ValueRecord<K, V> record) {
    if (isInLine(record) && !record.purges && !record.fresh) {
      record.open();
    }
  }

  private static boolean isInLine(ValueRecord<?, ?> record) {
    return record.place != Evictor.Place.NOWHERE && record.place != Evictor.Place.PARKED;
  }
}
