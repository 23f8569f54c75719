package org.libcache.core.expiry;

import org.libcache.core.table.Column;
import org.libcache.core.table.Rows;
import org.libcache.core.table.Slots;
import org.libcache.core.table.States;
import org.libcache.core.table.Storage.Part;
import org.libcache.core.table.Table;

/**
 * The keys that have deadlines, in a binary heap of their slots. Every lookup checks its own key,
 * so this is for those that nobody asks for. Methods need the cache's lock unless they say not.
 */
public final class ExpiryQueue {
  private final Clock clock;
  private final States states;
  private final Rows deadlines;
  private final Rows positions;

  /** From row 1 on. */
  private final Rows heap;

  private int size;
  private long now;

  public ExpiryQueue(Table table, Clock clock) {
    this.clock = clock;
    states = table.states;
    deadlines = table.slots.register(table.storage.rows(Part.DEADLINES, Long.BYTES));
    positions = table.slots.register(table.storage.rows(Part.EXPIRY_POSITIONS, Integer.BYTES));
    heap = table.storage.rows(Part.EXPIRY_HEAP, Integer.BYTES);
  }

  /** Without the lock, this is a guess. */
  public boolean isEmpty() {
    return size == 0;
  }

  /** A comparison on the slot will do in place of the lock. */
  public boolean hasExpired(int key) {
    return states.has(key, States.EXPIRES) && clock.nanos() >= deadline(key);
  }

  /** Reads the clock for {@link #due}. */
  public void advance() {
    if (size > 0) {
      now = clock.nanos();
    }
  }

  /** Returns a key that has expired, or {@link Slots#NONE}. */
  public int due() {
    return size > 0 && now >= deadline(at(1)) ? at(1) : Slots.NONE;
  }

  /** Does the part of {@link #add} that can fail. */
  public void reserve(int key) {
    deadlines.reserve(key);
    positions.reserve(key);
    heap.reserve(size + 1);
  }

  public void add(int key, long deadline) {
    now = size == 0 ? Long.MIN_VALUE : now;
    deadlines.setLong(deadlines.at(key), deadline);
    states.mark(key, States.EXPIRES, true);
    sift(key, ++size);
  }

  public void remove(int key) {
    if (size > 0 && states.has(key, States.EXPIRES)) {
      states.mark(key, States.EXPIRES, false);
      int last = at(size--);
      if (last != key) {
        sift(last, positions.getInt(positions.at(key)));
      }
      if (size % Column.BLOCK == Column.BLOCK / 2) {
        heap.discard(size / Column.BLOCK + 1);
      }
    }
  }

  /** Learns that a slot is now here. */
  public void moved(int slot) {
    if (states.has(slot, States.EXPIRES)) {
      place(slot, positions.getInt(positions.at(slot)));
    }
  }

  /** Fills a hole with a key, and moves it up or down to where it belongs. */
  private void sift(int key, int hole) {
    long deadline = deadline(key);
    int position = hole;
    for (; position > 1 && deadline(at(position / 2)) > deadline; position /= 2) {
      place(at(position / 2), position);
    }
    for (int child = 2 * position; child <= size; child = 2 * position) {
      child += child < size && deadline(at(child + 1)) < deadline(at(child)) ? 1 : 0;
      if (deadline(at(child)) >= deadline) {
        break;
      }
      place(at(child), position);
      position = child;
    }
    place(key, position);
  }

  private void place(int key, int position) {
    heap.setInt(heap.at(position), key);
    positions.setInt(positions.at(key), position);
  }

  private int at(int position) {
    return heap.getInt(heap.at(position));
  }

  private long deadline(int key) {
    return deadlines.getLong(deadlines.at(key));
  }
}
