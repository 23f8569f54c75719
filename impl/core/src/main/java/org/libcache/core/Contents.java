package org.libcache.core;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.EvictionCause;

/**
 * The keys and values of a cache, and the rules by which they come and go. This is sequential code:
 * every method needs the cache's lock, except where it says otherwise.
 *
 * <p>Each change {@link #close closes} the records that it concerns, does whatever can fail, does
 * the rest, and {@link #settle settles} them. Between changes:
 *
 * <ul>
 *   <li>every record has a key or is pinned, and an oversized one is pinned;
 *   <li>a record is in the evictor exactly if it has a key and is not oversized;
 *   <li>the limits hold, or every record in the evictor is parked.
 * </ul>
 */
final class Contents<K, V extends @Nullable Object> {
  /** Bounds the work of one eviction when everything has been hit lately. */
  private static final int SECOND_CHANCES = 256;

  final Table<Entry<K, V>> keys = new Table<>();
  final Table<ValueRecord<K, V>> records = new Table<>();
  final Ledger ledger = new Ledger();
  final Touches<K, V> touches = new Touches<>();

  final Evictor<K, V> evictor = new Evictor<>(records);
  private final Callbacks<K, V> callbacks;
  private final @Nullable Loans<K, V> loans;

  /** Retains of null that outlived its record. */
  private long strayNullRetains;

  Contents(Callbacks<K, V> callbacks, @Nullable Loans<K, V> loans) {
    this.callbacks = callbacks;
    this.loans = loans;
  }

  /** Returns the key's record with one more hold, or null. */
  @Nullable ValueRecord<K, V> get(K key, int hash, Hold hold) {
    Entry<K, V> entry = entryOf(key, hash);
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
  ValueRecord<K, V> set(K key, int hash, V value, long cost, @Nullable Hold hold) {
    Entry<K, V> existing = entryOf(key, hash);
    Entry<K, V> entry = existing != null ? existing : new Entry<>(key, hash);
    ValueRecord<K, V> known = recordOf(value);
    ValueRecord<K, V> record = prepare(known, value, cost, hold);
    K retained = callbacks.retainKey(key);
    if (retained == null) {
      throw new CacheException(Errno.EINVAL, "the key retain callback gave null");
    }
    try {
      enter(record, known == null, hold);
    } catch (RuntimeException | Error e) {
      callbacks.abandonKey(retained);
      throw e;
    }

    learnTouches();
    if (existing == null) {
      entry.key = retained;
      record.addKey(entry);
      keys.add(entry);
    } else {
      replace(entry, retained, record);
    }
    if (!record.oversized) {
      evictor.add(record);
    }
    settle(record);
    offerForPurging(record);
    return record;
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

  boolean remove(K key, int hash) {
    Entry<K, V> entry = entryOf(key, hash);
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
      if (ledger.reassess(r) && r.hasKey()) {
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

  private @Nullable Entry<K, V> entryOf(K key, int hash) {
    for (var entry = keys.chain(hash); entry != null; entry = entry.next) {
      if (entry.hash == hash && callbacks.equal(entry.key, key)) {
        return entry;
      }
    }
    return null;
  }

  private int valueHash(V value) {
    return Engine.spread(callbacks.identityHash(value));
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

  private void replace(Entry<K, V> entry, K key, ValueRecord<K, V> record) {
    ValueRecord<K, V> old = requireNonNull(entry.record);
    K oldKey = entry.key;
    close(old);
    old.removeKey(entry);
    entry.key = key;
    record.addKey(entry);
    callbacks.releaseKey(oldKey);
    if (!old.equals(record)) {
      afterLosingKey(old, entry.hash);
    }
  }

  private void remove(Entry<K, V> entry) {
    ValueRecord<K, V> record = requireNonNull(entry.record);
    close(record);
    record.removeKey(entry);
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

  void evict(ValueRecord<K, V> record, EvictionCause cause) {
    ledger.countEviction(cause);
    Entry<K, V> first = record.firstKey;
    record.firstKey = null;
    for (var entry = first; entry != null; entry = entry.nextSibling) {
      entry.record = null;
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
    if (isInLine(record) && !record.purges) {
      record.open();
    }
  }

  private static boolean isInLine(ValueRecord<?, ?> record) {
    return record.place != Evictor.Place.NOWHERE && record.place != Evictor.Place.PARKED;
  }
}
