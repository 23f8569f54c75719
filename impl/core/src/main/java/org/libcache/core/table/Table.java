package org.libcache.core.table;

import static org.libcache.core.table.Slots.NONE;

import java.util.BitSet;
import org.libcache.core.table.Storage.Part;

/**
 * The slots of one cache, and the ways to find them. Methods need the cache's lock, and those that
 * change a slot need it closed. Readers use {@link #keys}, {@link #values} and {@link #states}.
 */
@SuppressWarnings("NonAtomicVolatileUpdate") // There is one writer.
public final class Table {
  /** Chance all but never makes a chain this long. */
  private static final int LONG_CHAIN = 8;

  public final Storage storage;
  public final Slots slots;
  public final HitLog hitLog;
  public final States states;
  public final Aliases aliases;
  public final Index keys;
  public final Index values;
  private final Rows valueLinks;
  private volatile int keysInTrees;

  public Table(Storage storage) {
    this.storage = storage;
    slots = storage.newSlots();
    slots.reserve(NONE);
    hitLog = new HitLog(storage.rows(Part.HIT_LOG, Long.BYTES));
    states = new States(slots.heads, hitLog, storage.hasLeases());
    aliases = new Aliases(slots.register(storage.rows(Part.ALIASES, Aliases.WIDTH)), slots, states);
    valueLinks = slots.register(storage.rows(Part.VALUE_LINKS, Integer.BYTES));
    keys =
        new Index(
            storage.rows(Part.KEY_BUCKETS, Integer.BYTES),
            slots.heads,
            Slots.NEXT_KEY,
            slots::hash);
    values =
        new Index(
            storage.rows(Part.VALUE_BUCKETS, Integer.BYTES), valueLinks, 0, storage::valueHash);
  }

  public int keyCount() {
    return keys.size() + keysInTrees;
  }

  /** Readers do not look there. Any thread may ask, before it checks the shape. */
  public boolean hasKeysInTrees() {
    return keysInTrees > 0;
  }

  /** Returns a closed slot with no flags, or throws {@link OutOfMemoryError}. */
  public int allocate(int hash, boolean willBeIndexed) {
    int slot = slots.nextFree();
    if (slot != slots.spare) {
      reserve(slot);
    }
    if (willBeIndexed) {
      reserveValueLink(slot);
    }
    slots.take(slot, hash);
    states.reset(slot);
    return slot;
  }

  private void reserve(int slot) {
    if (!slots.movesRowsFor(slot)) {
      slots.reserve(slot);
      return;
    }
    BitSet wasOpen = new BitSet(slot);
    for (int other = 1; other < slot; other++) {
      wasOpen.set(other, states.has(other, States.OPEN));
      states.close(other);
    }
    try {
      slots.reserve(slot);
    } finally {
      for (int other = wasOpen.nextSetBit(0); other > 0; other = wasOpen.nextSetBit(other + 1)) {
        states.open(other);
      }
    }
  }

  public void free(int slot) {
    storage.clearKey(slot);
    storage.clearValue(slot);
    slots.free(slot);
  }

  public int findKey(Probe probe) {
    int hash = probe.hash();
    for (int slot = keys.head(hash); slot > 0; slot = keys.next(slot)) {
      if (slots.hash(slot) == hash && probe.hasKeyOf(slot)) {
        return slot;
      }
    }
    return keysInTrees == 0 ? NONE : probe.findInTree();
  }

  /** Makes a slot's key one that finds the value in the other, which may be the same slot. */
  public void addKey(int key, int hash, int value) {
    if (key != value) {
      aliases.add(key, value);
    }
    link(key, hash);
  }

  public void removeKey(int key) {
    unlink(key);
    if (!slots.has(key, Slots.VALUE)) {
      aliases.remove(key);
    }
  }

  /** Returns the slot in which a value is {@link Slots#SHAREABLE}. */
  public int findShareable(Probe probe) {
    for (int slot = values.head(probe.valueHash()); slot > 0; slot = values.next(slot)) {
      if (probe.hasValueOf(slot) && slots.has(slot, Slots.SHAREABLE)) {
        return slot;
      }
    }
    return NONE;
  }

  /**
   * Returns a slot in which a value has a retain, closed. A value that is not shareable may be in
   * any number of slots, which are indexed only for their retains; those that this finds to have
   * none leave the index, and stay closed until their next use.
   */
  public int findRetained(Probe probe) {
    int hash = probe.valueHash();
    for (int slot = values.head(hash); slot > 0; slot = values.next(slot)) {
      if (probe.hasValueOf(slot)) {
        states.close(slot);
        if (states.count(slot, Hold.RETAIN) > 0) {
          return slot;
        }
        if (!slots.has(slot, Slots.SHAREABLE)) {
          unindexValue(slot);
        }
      }
    }
    return NONE;
  }

  /** Says whether any slot has a value. If that may be unindexed, this looks at them all. */
  public boolean hasValue(Probe probe, boolean isAlwaysIndexed) {
    int slot = isAlwaysIndexed ? NONE : slots.before(Slots.END);
    while (slot != NONE && !probe.hasValueOf(slot)) {
      slot = slots.before(slot);
    }
    return slot != NONE || findShareable(probe) != NONE;
  }

  /** Keeps a chain of such slots short, since each must be walked to when it leaves. */
  public void unindexIdleCopies(Probe probe) {
    int slot = values.head(probe.valueHash());
    for (int i = 0; i < LONG_CHAIN && slot > 0; i++, slot = values.next(slot)) {
      if (probe.hasValueOf(slot) && !slots.has(slot, Slots.SHAREABLE)) {
        boolean wasOpen = states.has(slot, States.OPEN);
        states.close(slot);
        if (states.count(slot, Hold.RETAIN) == 0) {
          unindexValue(slot);
        }
        if (wasOpen) {
          states.open(slot);
        }
      }
    }
  }

  public void reserveValueLink(int slot) {
    valueLinks.reserve(slot);
  }

  public void indexValue(int slot, int hash) {
    slots.set(slot, Slots.INDEXED);
    values.add(slot, hash);
  }

  public void unindexValue(int slot) {
    if (slots.has(slot, Slots.INDEXED)) {
      slots.clear(slot, Slots.INDEXED);
      values.remove(slot, storage.valueHash(slot));
    }
  }

  /** Says whether many blocks are nearly empty, so that slots should {@link #move} down. */
  public boolean isSparse() {
    return slots.allocator.isSparse();
  }

  /**
   * Copies a slot into a lower block, and has it found there. Returns the copy, closed; or {@link
   * Slots#NONE} if there is no room. The caller must free the original.
   */
  public int move(int from) {
    int to = NONE;
    keys.beginChange();
    try {
      slots.dropSpare();
      if (slots.allocator.lowestFree() / Column.BLOCK >= from / Column.BLOCK) {
        return NONE;
      }
      to = allocate(0, false);
      long word = states.read(to);
      slots.copy(from, to);
      states.restoreGeneration(to, word);
      relink(from, to);
      return to;
    } catch (OutOfMemoryError e) {
      if (to != NONE) {
        free(to);
      }
      return NONE;
    } finally {
      keys.endChange();
    }
  }

  public void shrinkIndexes() {
    keys.shrink();
    values.shrink();
  }

  /** Cannot fail. */
  private void relink(int from, int to) {
    if (slots.has(from, Slots.KEY)) {
      unlink(from);
      slots.clear(to, Slots.IN_TREE);
      link(to, slots.hash(to));
    }
    if (slots.has(from, Slots.INDEXED)) {
      unindexValue(from);
      indexValue(to, storage.valueHash(to));
    }
    if (slots.has(to, Slots.SHARED) || states.has(to, States.ALIAS)) {
      aliases.moved(from, to);
    }
  }

  private void link(int key, int hash) {
    if (storage.hasTrees() && isLong(keys.head(hash)) && storage.addToTree(key, hash)) {
      slots.set(key, Slots.KEY | Slots.IN_TREE);
      keysInTrees++;
    } else {
      slots.set(key, Slots.KEY);
      keys.add(key, hash);
    }
  }

  private boolean isLong(int chain) {
    int length = 0;
    for (int slot = chain; slot > 0 && length < LONG_CHAIN; slot = keys.next(slot)) {
      length++;
    }
    return length == LONG_CHAIN;
  }

  private void unlink(int key) {
    boolean isInTree = slots.has(key, Slots.IN_TREE);
    slots.clear(key, Slots.KEY | Slots.IN_TREE);
    if (isInTree) {
      storage.removeFromTree(key, slots.hash(key));
      keysInTrees--;
    } else {
      keys.remove(key, slots.hash(key));
    }
  }
}
