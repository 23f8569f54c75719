package org.libcache.core.expiry;

import static org.libcache.core.table.Slots.END;
import static org.libcache.core.table.Slots.NONE;

import org.libcache.core.table.Column;
import org.libcache.core.table.Rows;
import org.libcache.core.table.Slots;
import org.libcache.core.table.States;
import org.libcache.core.table.Storage.Part;
import org.libcache.core.table.Table;

/**
 * The keys that have deadlines, in a binary heap of their slots. Every lookup checks its own key,
 * so this is for those that nobody asks for. Methods need the cache's lock unless they say not.
 *
 * <p>With a time to idle, every key is here, at the time when it would expire if it were not used
 * again. A use does not move it. When it comes to the top too early, it is put back.
 */
public final class ExpiryQueue {
  /** Bounds the work of {@link #due}. */
  private static final int MOST_PUT_BACK = 16;

  public final IdleTimes idle;
  private final Clock clock;
  private final Slots slots;
  private final States states;
  private final Rows deadlines;
  private final Rows positions;

  /** From row 1 on. */
  private final Rows heap;

  private int size;
  private long now;

  public ExpiryQueue(Table table, Clock clock) {
    this.clock = clock;
    idle = new IdleTimes(table, clock);
    slots = table.slots;
    states = table.states;
    deadlines = table.slots.register(table.storage.rows(Part.DEADLINES, Long.BYTES));
    positions = table.slots.register(table.storage.rows(Part.EXPIRY_POSITIONS, Integer.BYTES));
    heap = table.storage.rows(Part.EXPIRY_HEAP, Integer.BYTES);
  }

  /** Without the lock, this is a guess. */
  public boolean isEmpty() {
    return size == 0;
  }

  /** Says whether a key's time to live is over. */
  public boolean hasExpired(int key) {
    return states.has(key, States.EXPIRES) && clock.nanos() >= deadline(key);
  }

  /**
   * For a reader that has found a key with {@link States#EXPIRES}: counts a use of it, or says that
   * it may have expired. This needs no lock, and does no harm if the slot has been freed.
   */
  public boolean tryUse(int key) {
    long time = clock.nanos();
    return time < deadline(key) && idle.tryUse(key, time);
  }

  /** Changes the time to idle, which starts now for every key; 0 means none. */
  public void setMillisToIdle(long millis) {
    int keys = 0;
    for (int slot = slots.before(END); millis != 0 && slot != NONE; slot = slots.before(slot)) {
      idle.reserve(slot);
      reserve(slot, ++keys);
    }
    idle.setMillis(millis);
    size = 0;
    for (int slot = slots.before(END); slot != NONE; slot = slots.before(slot)) {
      if (slots.has(slot, Slots.KEY)) {
        addAgain(slot);
      } else {
        idle.adopt(slot);
      }
    }
  }

  private void addAgain(int key) {
    boolean wasOpen = states.has(key, States.OPEN);
    states.close(key);
    long deadline = states.has(key, States.EXPIRES) ? deadline(key) : Clock.NEVER;
    states.mark(key, States.EXPIRES, false);
    add(key, deadline);
    if (wasOpen) {
      states.open(key);
    }
  }

  /** Reads the clock for {@link #due}. */
  public void advance() {
    if (size > 0) {
      now = clock.nanos();
    }
  }

  /** Says whether {@link #due} has more to look at. */
  public boolean mayHaveDue() {
    return size > 0 && now >= order(at(1));
  }

  /** Returns a key that has expired, or {@link Slots#NONE}. */
  public int due() {
    for (int i = 0; i < MOST_PUT_BACK && mayHaveDue(); i++) {
      int key = at(1);
      if (now >= deadline(key) || now >= idle.end(key, now)) {
        return key;
      }
      if (idle.isHeld(key)) {
        idle.use(key); // The end of the hold may count for another key of the value.
      }
      schedule(key, 1, idle.end(key, now));
    }
    return NONE;
  }

  /** Puts back an idle key that cannot leave yet. */
  public void postpone(int key) {
    schedule(key, positions.getInt(positions.at(key)), idle.endAfterUseAt(now));
  }

  /** Does the part of {@link #add} that can fail. */
  public void reserve(int key, long deadline) {
    if (idle.isOn()) {
      idle.reserve(key);
    }
    if (deadline != Clock.NEVER || idle.isOn()) {
      reserve(key, size + 1);
    }
  }

  private void reserve(int key, int position) {
    deadlines.reserve(key);
    positions.reserve(key);
    heap.reserve(position);
  }

  /** Learns of a key that has been set, which is closed. */
  public void add(int key, long deadline) {
    if (deadline != Clock.NEVER || idle.isOn()) {
      now = size == 0 ? Long.MIN_VALUE : now;
      deadlines.setLong(deadlines.at(key), deadline);
      states.mark(key, States.EXPIRES, true);
      schedule(key, ++size, idle.isOn() ? idle.start(key) : Clock.NEVER);
    }
  }

  private void schedule(int key, int position, long idleEnd) {
    if (idle.isOn()) {
      idle.setOrder(key, Math.min(deadline(key), idleEnd));
    }
    sift(key, position);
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
    long order = order(key);
    int position = hole;
    for (; position > 1 && order(at(position / 2)) > order; position /= 2) {
      place(at(position / 2), position);
    }
    for (int child = 2 * position; child <= size; child = 2 * position) {
      child += child < size && order(at(child + 1)) < order(at(child)) ? 1 : 0;
      if (order(at(child)) >= order) {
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

  private long order(int key) {
    return idle.isOn() ? idle.order(key) : deadline(key);
  }

  private long deadline(int key) {
    return deadlines.getLong(deadlines.at(key));
  }
}
