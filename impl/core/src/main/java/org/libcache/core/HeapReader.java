package org.libcache.core;

import static org.libcache.core.table.Slots.NONE;

import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;
import org.libcache.core.expiry.ExpiryQueue;
import org.libcache.core.rules.MemoryCache;
import org.libcache.core.table.Hold;
import org.libcache.core.table.Index;
import org.libcache.core.table.Slots;
import org.libcache.core.table.States;
import org.libcache.core.table.Table;

/** Answers a Java cache's hits, misses and releases without the lock, as reader.c does for C. */
final class HeapReader<K, V extends @Nullable Object> {
  /** The answer that only the lock's holder can give. */
  static final int IN_DOUBT = -1;

  /** What {@link #peek} gives in place of a value. */
  static final Object ABSENT = new Object();

  static final Object UNKNOWN = new Object();

  private final MemoryCache memory;
  private final Table table;
  private final States states;
  private final ExpiryQueue expiry;
  private final HeapStorage<K, V> storage;
  private final JavaCallbacks<K, V> callbacks;

  HeapReader(MemoryCache memory, JavaCallbacks<K, V> callbacks) {
    this.memory = memory;
    this.table = memory.table;
    this.states = table.states;
    this.expiry = memory.expiry;
    this.storage = callbacks.storage;
    this.callbacks = callbacks;
  }

  /**
   * Returns the slot of the key's value, with one more hold; or none, or {@link #IN_DOUBT}.
   *
   * @param retainer is given the value, if the hold is to be a retain and not a lease
   */
  int get(K key, int hash, @Nullable JavaRequest<K, V> retainer) {
    Index keys = table.keys;
    long shape = keys.shape();
    int slot = keys.first(hash, shape);
    for (int steps = 0; slot > 0 && steps < Index.MOST_STEPS; steps++) {
      int value = table.slots.hash(slot) == hash ? getFrom(slot, key, retainer) : NONE;
      if (value != NONE) {
        return value;
      }
      slot = keys.after(slot);
    }
    return !table.hasKeysInTrees() && keys.sawAll(hash, shape, slot) ? NONE : IN_DOUBT;
  }

  /**
   * Returns the key's value with no hold, or {@link #ABSENT} or {@link #UNKNOWN}. It is only for a
   * cache that never releases a key or a value.
   */
  @SuppressWarnings("ReferenceEquality")
  @Nullable Object peek(K key, int hash) {
    Index keys = table.keys;
    long shape = keys.shape();
    int slot = keys.first(hash, shape);
    for (int steps = 0; slot > 0 && steps < Index.MOST_STEPS; steps++) {
      Object value = table.slots.hash(slot) == hash ? peekAt(slot, key) : ABSENT;
      if (value != ABSENT) {
        return value;
      }
      slot = keys.after(slot);
    }
    return !table.hasKeysInTrees() && keys.sawAll(hash, shape, slot) ? ABSENT : UNKNOWN;
  }

  /** What it reads of an open slot belongs together if the storage's version stays the same. */
  private @Nullable Object peekAt(int slot, K key) {
    int version = storage.version();
    long word = states.read(slot);
    K stored = storage.keyInRace(slot);
    V value = storage.valueInRace(slot);
    if ((word & (States.OPEN | States.ALIAS)) != States.OPEN || stored == null) {
      return UNKNOWN;
    }
    if (!callbacks.equal(stored, key)) {
      return ABSENT;
    }
    boolean isLive = (word & States.EXPIRES) == 0 || expiry.tryUse(slot);
    VarHandle.acquireFence();
    if (!isLive || version != storage.version()) {
      return UNKNOWN;
    }
    states.tryHit(slot, word);
    return value;
  }

  /**
   * Where nothing is ever released, a key is safe to compare at any time, so one update will do. If
   * the slot was reused just before that, another value has been leased for a moment.
   */
  @SuppressWarnings("ReferenceEquality")
  private int getFrom(int slot, K key, @Nullable JavaRequest<K, V> retainer) {
    long word = states.read(slot);
    if (retainer != null || !callbacks.areInert || !States.isPlain(word)) {
      return compareWith(slot, key, retainer);
    }
    K stored = storage.keyInRace(slot);
    if (stored == null || !callbacks.equal(stored, key) || !states.tryLease(slot, word)) {
      return compareWith(slot, key, retainer);
    }
    if (storage.keyOrNull(slot) == stored) {
      return slot;
    }
    memory.endLease(slot);
    return IN_DOUBT;
  }

  private int compareWith(int slot, K key, @Nullable JavaRequest<K, V> retainer) {
    Hold hold = retainer == null ? Hold.LEASE : Hold.RETAIN;
    long word = states.beginComparison(slot, hold);
    if ((word & States.OPEN) == 0) {
      return IN_DOUBT;
    }
    Hold taken = null;
    try {
      K stored = storage.keyOrNull(slot);
      if (stored == null || !callbacks.equal(stored, key)) {
        return NONE;
      }
      if ((word & States.EXPIRES) != 0 && !expiry.tryUse(slot)) {
        return IN_DOUBT;
      }
      if ((word & States.ALIAS) != 0) {
        return getThrough(slot, hold, retainer);
      }
      taken = mayHold(slot, retainer) ? hold : null;
      return taken == null ? IN_DOUBT : slot;
    } finally {
      states.endComparison(slot, taken);
    }
  }

  private int getThrough(int alias, Hold hold, @Nullable JavaRequest<K, V> retainer) {
    int owner = table.aliases.ownerOfAlias(alias);
    if ((states.beginComparison(owner, hold) & States.OPEN) == 0) {
      return IN_DOUBT;
    }
    boolean mayHold = mayHold(owner, retainer);
    table.aliases.noteUse(alias, owner);
    states.endComparison(owner, mayHold ? hold : null);
    return mayHold ? owner : IN_DOUBT;
  }

  /**
   * A release must be able to find the slot. And a retain, unlike a lease, may not keep the value
   * there: it may be null, or be released through another slot. So this reads it now.
   */
  private boolean mayHold(int slot, @Nullable JavaRequest<K, V> retainer) {
    if (retainer != null) {
      retainer.readValue(slot);
    }
    return retainer == null || table.slots.has(slot, Slots.INDEXED);
  }

  /** Drops a hold, unless the lock is needed for that. The slot must be kept from leaving. */
  boolean tryDrop(int slot, Hold hold) {
    if (expiry.idle.isOn() && states.count(slot, hold) > 0) {
      expiry.idle.release(slot);
    }
    return states.tryDrop(slot, hold);
  }

  /** Drops a retain, unless the lock is needed for that. */
  @SuppressWarnings("ReferenceEquality") // Values are known by identity.
  boolean release(@Nullable V value) {
    Index values = table.values;
    int slot = values.first(HeapStorage.identityHash(value), values.shape());
    for (int steps = 0; slot > 0 && steps < Index.MOST_STEPS; steps++) {
      if ((states.beginComparison(slot, null) & States.OPEN) != 0) {
        boolean isDropped = storage.value(slot) == value && tryDrop(slot, Hold.RETAIN);
        states.endComparison(slot, null);
        if (isDropped) {
          return true;
        }
      }
      slot = values.after(slot);
    }
    return false;
  }
}
