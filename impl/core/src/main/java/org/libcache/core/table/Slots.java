package org.libcache.core.table;

import java.util.ArrayList;
import java.util.List;
import org.libcache.core.table.Storage.Part;

/**
 * The numbered slots of a cache, and their fields. As a rule a slot has one key and its value. It
 * may also have a value whose own key has gone, or be an {@link Aliases alias}.
 *
 * <p>What a hit needs is in a row, and what only the lock's holder changes is apart, in its
 * <em>details</em>. So choosing a victim does not take cache lines from readers. Details may also
 * move, which lets each subclass keep them where they are quickest to reach.
 */
public abstract class Slots {
  /** No entry has this slot. Its row is scratch space for the lock's holder. */
  public static final int NONE = 0;

  /** Is above every slot, for starting a visit with {@link #before}. */
  public static final int END = Integer.MAX_VALUE;

  /** Offsets in the first row, after the state word. */
  public static final int HASH = 8;

  public static final int NEXT_KEY = 12;

  /** The slot has a key, which can be found. This and those below are its flags. */
  public static final int KEY = 1;

  /** That key is in a tree, not a chain. */
  static final int IN_TREE = 1 << 1;

  /** The slot has a value. The other flags are about that. */
  public static final int VALUE = 1 << 2;

  /** It is null, so holds do not pin it. */
  public static final int NULL = 1 << 3;

  /** It can be found by its identity. */
  public static final int INDEXED = 1 << 4;

  /** Setting it under another key makes an alias, not another entry. */
  public static final int SHAREABLE = 1 << 5;

  /** It has aliases. */
  public static final int SHARED = 1 << 6;

  /** It alone costs more than the limit. */
  public static final int OVERSIZED = 1 << 7;

  /** The purge callbacks act on it. */
  public static final int PURGES = 1 << 8;

  /** It has been made purgeable, and not taken back. */
  public static final int PURGEABLE = 1 << 9;

  /** It has a key that a tier lacks, and has been held since that was set. */
  public static final int FRESH = 1 << 10;

  /** A write to the tiers waits for it. It is not made purgeable meanwhile, but it may leave. */
  public static final int QUEUED = 1 << 11;

  /** It is being written, and so must stay as it is. This is the tiers' own kind of hold. */
  public static final int WRITING = 1 << 12;

  /** It will be evicted once it is written, and no longer counts against the limits. */
  public static final int LEAVING = 1 << 13;

  /** Strict limits count on evicting it, so it stays closed until it is next used. */
  public static final int CHOSEN = 1 << 14;

  public static final int ALL = (1 << 15) - 1;

  /** Offsets in the details, after the cost. */
  private static final int PREVIOUS = 8;

  private static final int NEXT = 12;
  private static final int STAMP = 16;

  /** The flags, and above them the queue. */
  private static final int BITS = 20;

  private static final int FLAG_BITS = 16;

  /** The size of a slot's details, in bytes. */
  protected static final int DETAILS = 24;

  final Rows heads;
  final SlotAllocator allocator = new SlotAllocator();
  private final Storage storage;
  private final List<Column> columns = new ArrayList<>();
  private int size;

  /** The slot that was freed last. A full cache takes it next, so the allocator is not told. */
  int spare;

  protected Slots(Storage storage) {
    this.storage = storage;
    heads = storage.rows(Part.SLOTS, 16);
    columns.add(storage);
    columns.add(heads);
  }

  /** This and the next three are for the details. */
  protected abstract void reserveDetails(int slot);

  protected abstract void discardDetails(int block);

  protected abstract int getInt(int slot, int offset);

  protected abstract void setInt(int slot, int offset, int value);

  /** Adds a column with a row for each slot that needs one, which follows the slot if it moves. */
  public final <C extends Column> C register(C column) {
    columns.add(column);
    return column;
  }

  /** Returns the highest slot in use below this one, or {@link #NONE}. Slots only move down. */
  public final int before(int slot) {
    int before = allocator.before(slot);
    return before == spare && before != NONE ? allocator.before(before) : before;
  }

  /** Returns the number of slots in use. */
  public final int size() {
    return size;
  }

  public final int hash(int slot) {
    return heads.getInt(heads.at(slot) + HASH);
  }

  /** Says whether the slot has any of these flags. A free one has none. */
  public final boolean has(int slot, int flags) {
    return (getInt(slot, BITS) & flags) != 0;
  }

  public final void set(int slot, int flags) {
    setInt(slot, BITS, getInt(slot, BITS) | flags);
  }

  public final void clear(int slot, int flags) {
    setInt(slot, BITS, getInt(slot, BITS) & ~flags);
  }

  /** Returns the value's cost, which is unsigned like every cost in the engine. */
  public abstract long cost(int slot);

  public abstract void setCost(int slot, long cost);

  /** The remaining fields are the policy's. The queue is 0 in a new slot. */
  public final int queue(int slot) {
    return getInt(slot, BITS) >>> FLAG_BITS;
  }

  public final void setQueue(int slot, int queue) {
    setInt(slot, BITS, (char) getInt(slot, BITS) | queue << FLAG_BITS);
  }

  public final int previous(int slot) {
    return getInt(slot, PREVIOUS);
  }

  public final void setPrevious(int slot, int previous) {
    setInt(slot, PREVIOUS, previous);
  }

  public final int next(int slot) {
    return getInt(slot, NEXT);
  }

  public final void setNext(int slot, int next) {
    setInt(slot, NEXT, next);
  }

  public final int stamp(int slot) {
    return getInt(slot, STAMP);
  }

  public final void setStamp(int slot, int stamp) {
    setInt(slot, STAMP, stamp);
  }

  /** Returns the slot to {@link #take} next. It must be reserved, unless it is the spare. */
  int nextFree() {
    return spare != NONE ? spare : allocator.lowestFree();
  }

  /** Says whether reserving a slot copies the others' rows, which must then be closed. */
  boolean movesRowsFor(int slot) {
    return false;
  }

  void take(int slot, int hash) {
    if (slot != spare) {
      allocator.take(slot);
    }
    spare = NONE;
    size++;
    heads.setInt(heads.at(slot) + HASH, hash);
  }

  void free(int slot) {
    setInt(slot, BITS, 0);
    dropSpare();
    spare = slot;
    size--;
  }

  /** Makes the next slot to be taken the lowest that is free. */
  void dropSpare() {
    int block = spare == NONE ? 0 : allocator.free(spare);
    spare = NONE;
    if (block != 0) {
      discard(block);
    }
  }

  void copy(int from, int to) {
    for (int offset = 0; offset < DETAILS; offset += Integer.BYTES) {
      setInt(to, offset, getInt(from, offset));
    }
    for (int i = 0; i < columns.size(); i++) {
      columns.get(i).copy(from, to);
    }
  }

  void reserve(int slot) {
    heads.reserve(slot);
    reserveDetails(slot);
    storage.reserve(slot);
  }

  /** This allocates nothing, not even an iterator. */
  private void discard(int block) {
    discardDetails(block);
    for (int i = 0; i < columns.size(); i++) {
      columns.get(i).discard(block);
    }
  }
}
