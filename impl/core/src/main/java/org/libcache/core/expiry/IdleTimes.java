package org.libcache.core.expiry;

import static org.libcache.core.table.Slots.NONE;

import java.lang.invoke.VarHandle;
import org.libcache.core.table.Aliases;
import org.libcache.core.table.Column;
import org.libcache.core.table.Rows;
import org.libcache.core.table.States;
import org.libcache.core.table.Storage.Part;
import org.libcache.core.table.Table;

/**
 * When each slot was last used, in a cache with a time to idle. Readers write that without the
 * lock, and reader.c does as they do. A hit is a use of the key's slot. The end of a hold is one of
 * the value's, and so of its own key and of the alias that was used last.
 *
 * <p>A time is never 0, which is what a row reads as once it has been given back. So a late reader
 * writes nothing there.
 */
public final class IdleTimes {
  /** Offsets in a row. Row 0 has the time to idle in place of a last use, for C. */
  private static final int LAST_USE = 0;

  private static final int ORDER = 8;

  /** Uses are recorded no finer than this, so that threads seldom write a popular key's row. */
  private static final long COARSEST_NANOS = 1_000_000;

  private final Clock clock;
  private final States states;
  private final Aliases aliases;
  private final Rows rows;

  /** The time to idle, or 0. In Java it is set before there are readers. */
  private long nanos;

  IdleTimes(Table table, Clock clock) {
    this.clock = clock;
    states = table.states;
    aliases = table.aliases;
    rows = table.slots.register(table.storage.rows(Part.USES, 2 * Long.BYTES));
  }

  public boolean isOn() {
    return nanos != 0;
  }

  /** Counts a use of a slot that the caller holds, or has locked. */
  public void use(int slot) {
    if (nanos != 0) {
      record(slot, lastUse(slot), clock.nanos());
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
    record(key, last, now);
    return true;
  }

  /** Returns when a key expires if it is not used after now. */
  long end(int key, long now) {
    int value = aliases.ownerOf(key);
    if (!states.isIdle(value)) {
      return endAfterUseAt(now);
    }
    VarHandle.acquireFence(); // A holder records its use before it lets go.
    boolean sharesUse = key != value && aliases.isLastUsed(key);
    return Math.max(lastUse(key), lastUse(sharesUse ? value : key)) + nanos;
  }

  /** Counts a use of a key, whatever its row had, and returns its {@link #end}. */
  long start(int key) {
    long now = notZero(clock.nanos());
    rows.setLong(rows.at(key) + LAST_USE, now);
    return endAfterUseAt(now);
  }

  long endAfterUseAt(long time) {
    return time + nanos;
  }

  /** The first block is taken whole: on the heap, growing it would copy it, and lose uses. */
  void reserve(int slot) {
    rows.reserve(Math.max(slot, Column.BLOCK - 1));
    rows.reserve(slot);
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
    return rows.getLong(rows.at(key) + ORDER);
  }

  void setOrder(int key, long time) {
    rows.setLong(rows.at(key) + ORDER, time);
  }

  private void record(int slot, long last, long now) {
    if (last != 0 && now - last >= Math.min(COARSEST_NANOS, nanos / 16)) {
      rows.compareAndSet(rows.at(slot) + LAST_USE, last, notZero(now));
    }
  }

  private long lastUse(int slot) {
    return rows.getLong(rows.at(slot) + LAST_USE);
  }

  private static long notZero(long time) {
    return time == 0 ? -1 : time;
  }
}
