package org.libcache.core.rules;

import static org.libcache.core.table.Slots.END;
import static org.libcache.core.table.Slots.NONE;

import org.libcache.core.expiry.ExpiryQueue;
import org.libcache.core.policy.Evictor;
import org.libcache.core.table.Column;
import org.libcache.core.table.Slots;
import org.libcache.core.table.States;
import org.libcache.core.table.Table;

/**
 * Gives memory back as a cache shrinks. Memory goes back in whole blocks, so this moves slots down
 * out of blocks that are nearly empty, a few for each slot that was freed. It needs the cache's
 * lock.
 */
final class Compactor {
  private static final int STEPS_PER_FREED_SLOT = 4;

  private final Table table;
  private final Evictor evictor;
  private final ExpiryQueue expiry;
  private final Backlog backlog;
  private int cursor = END;
  private int lastSize;
  private long credit;

  Compactor(Table table, Evictor evictor, ExpiryQueue expiry, Backlog backlog) {
    this.table = table;
    this.evictor = evictor;
    this.expiry = expiry;
    this.backlog = backlog;
  }

  /** For the end of a change, when nobody remembers a slot that is not pinned. Cannot fail. */
  void run() {
    int freed = lastSize - table.slots.size();
    lastSize = table.slots.size();
    if (freed > 0) {
      credit += freed;
      if (credit > 0) {
        compact();
      }
      table.shrinkIndexes();
      evictor.shrink();
    }
  }

  private void compact() {
    for (long steps = STEPS_PER_FREED_SLOT * credit; table.isSparse(); steps--) {
      if (steps == 0) {
        credit = 0;
        return;
      }
      cursor = table.slots.before(cursor);
      if (cursor == NONE || !moveIfUnpinned(cursor)) {
        cursor = END;
        credit = -Column.BLOCK; // What is left is pinned, so the next pass can wait.
        return;
      }
    }
    cursor = END;
    credit = 0;
  }

  /** Says whether it is worth going on. */
  private boolean moveIfUnpinned(int from) {
    boolean wasOpen = table.states.has(from, States.OPEN);
    table.states.close(from);
    boolean stays = !table.states.isIdle(from) || table.slots.has(from, Slots.QUEUED);
    int to = stays ? NONE : table.move(from);
    if (to != NONE) {
      evictor.moved(from, to);
      expiry.moved(to);
      backlog.moved(from, to);
      table.free(from);
    }
    if (wasOpen) {
      table.states.open(to == NONE ? from : to);
    }
    return stays || to != NONE;
  }
}
