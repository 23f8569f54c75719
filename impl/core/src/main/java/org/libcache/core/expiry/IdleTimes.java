package org.libcache.core.expiry;

import static org.libcache.core.table.Slots.NONE;

import java.lang.invoke.VarHandle;
import org.libcache.core.table.Aliases;
import org.libcache.core.table.Column;
import org.libcache.core.table.Rows;
import org.libcache.core.table.Slots;
import org.libcache.core.table.States;
import org.libcache.core.table.Storage.Part;
import org.libcache.core.table.Table;

/**
 * When each key was last used and each value last let go, in a cache with a time to idle. Readers
 * write those without the lock, and reader.c does as they do. A hold does not know its key, so its
 * end counts for the key of that value which was used last.
 *
 * <p>A time is never 0, which is what a row reads as once it has been given back. So a late reader
 * writes nothing there.
 */
public final class IdleTimes {
  /** Offsets in a row. Row 0 has the time to idle in place of a last use, for C. */
  private static final int LAST_USE = 0;

  private static final int LAST_RELEASE = 8;

  /** Uses are recorded no finer than this, so that threads seldom write a popular key's row. */
  private static final long COARSEST_NANOS = 1_000_000;

  private final Clock clock;
  private final Slots slots;
  private final States states;
  private final Aliases aliases;
  private final Rows rows;
  private final Rows orders;

  /** The time to idle, or 0. In Java it is set before there are readers. */
  private long nanos;

  IdleTimes(Table table, Clock clock) {
    this.clock = clock;
    slots = table.slots;
    states = table.states;
    aliases = table.aliases;
    rows = slots.register(table.storage.rows(Part.USES, 2 * Long.BYTES));
    orders = slots.register(table.storage.rows(Part.EXPIRY_ORDERS, Long.BYTES));
  }

  public boolean isOn() {
    return nanos != 0;
  }

  /** Counts a use of a key. It needs the lock. */
  public void use(int key) {
    if (nanos != 0) {
      record(rows.at(key) + LAST_USE, lastUse(key), clock.nanos());
    }
  }

  /** Learns that the caller is about to drop its hold on a value. */
  public void release(int value) {
    if (nanos != 0) {
      record(rows.at(value) + LAST_RELEASE, lastRelease(value), clock.nanos());
    }
  }

  /** Learns of a value that has no key of its own. This may throw, before anything else. */
  public void adopt(int value) {
    if (nanos != 0) {
      reserve(value);
      start(value);
    }
  }

  /** Says whether a key's time to idle is over. It needs the lock. */
  public boolean isOver(int key) {
    if (nanos == 0) {
      return false;
    }
    long now = clock.nanos();
    return now >= end(key, now);
  }

  boolean tryUse(int key, long now) {
    if (nanos == 0) {
      return true;
    }
    long last = lastUse(key);
    if (now - last >= nanos) {
      return false;
    }
    record(rows.at(key) + LAST_USE, last, now);
    return true;
  }

  /** Returns when a key expires if it is not used after now. */
  long end(int key, long now) {
    if (isHeld(key)) {
      return endAfterUseAt(now);
    }
    VarHandle.acquireFence(); // A holder records its release before it lets go.
    int value = aliases.ownerOf(key);
    long last = lastUse(key);
    return endAfterUseAt(isLatestOf(value, key) ? Math.max(last, lastRelease(value)) : last);
  }

  boolean isHeld(int key) {
    int value = aliases.ownerOf(key);
    return !states.isIdle(value) && !slots.has(value, Slots.NULL);
  }

  private boolean isLatestOf(int value, int key) {
    int alias = aliases.lastUsed(value);
    if (key == value) {
      return alias == NONE || lastUse(key) >= lastUse(alias);
    }
    return key == alias && (!slots.has(value, Slots.KEY) || lastUse(key) >= lastUse(value));
  }

  /** Counts a use of a key, whatever its row had, and returns its {@link #end}. */
  long start(int key) {
    long now = notZero(clock.nanos());
    rows.setLong(rows.at(key) + LAST_USE, now);
    rows.setLong(rows.at(key) + LAST_RELEASE, now);
    return endAfterUseAt(now);
  }

  long endAfterUseAt(long time) {
    return time + nanos;
  }

  /** The first block is taken whole: on the heap, growing it would copy it, and lose uses. */
  void reserve(int slot) {
    rows.reserve(Math.max(slot, Column.BLOCK - 1));
    rows.reserve(slot);
    orders.reserve(slot);
  }

  void setMillis(long millis) {
    if (millis != 0 || nanos != 0) {
      reserve(NONE);
      nanos = Math.min(millis, Clock.LONGEST_MILLIS) * 1_000_000;
      rows.setLong(rows.at(NONE) + LAST_USE, nanos);
    }
  }

  /** Returns the time by which the {@link ExpiryQueue} has sorted a key. */
  long order(int key) {
    return orders.getLong(orders.at(key));
  }

  void setOrder(int key, long time) {
    orders.setLong(orders.at(key), time);
  }

  private void record(long place, long last, long now) {
    if (last != 0 && now - last >= Math.min(COARSEST_NANOS, nanos / 16)) {
      rows.compareAndSet(place, last, notZero(now));
    }
  }

  private long lastUse(int slot) {
    return rows.getLong(rows.at(slot) + LAST_USE);
  }

  private long lastRelease(int slot) {
    return rows.getLong(rows.at(slot) + LAST_RELEASE);
  }

  private static long notZero(long time) {
    return time == 0 ? -1 : time;
  }
}
