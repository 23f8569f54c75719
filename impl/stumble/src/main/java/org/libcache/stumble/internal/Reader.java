package org.libcache.stumble.internal;

import static org.libcache.stumble.internal.Header.NONE;

import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Looks keys up with no lock, and writes nothing to the file.
 *
 * <p>A hit proves itself, by its record's stamp and checksum, however the index led to it. A miss
 * holds only if the index stood still meanwhile. If it will not, because its writer is stopped or
 * dead, the table is searched instead.
 */
final class Reader {
  private static final int SPINS = 100;
  private static final int NAPS = 30;
  private static final long NAP_NANOS = 100_000;

  private final Header header;
  private final Tree tree;
  private final Items items;

  /** A count of changes at which waiting was in vain, so that it is not tried again. */
  private volatile long stuckAt;

  /** Whether a lookup has given up on a writer, since this was last reset. */
  volatile boolean hasGivenUp;

  Reader(Header header, Tree tree, Items items) {
    this.header = header;
    this.tree = tree;
    this.items = items;
  }

  /** Returns the key's item, even if it has expired. */
  @Nullable Item find(long key) {
    for (int attempt = 0; ; attempt++) {
      long changes = header.changes();
      int item = tree.find(key);
      if (!items.belongsTo(item, key)) {
        if (stoodStill(changes)) {
          return null;
        }
        if (changes != stuckAt && pause(attempt)) {
          continue;
        }
        stuckAt = changes | 1;
        hasGivenUp = true;
        item = items.scan(key);
      }
      Item found = item == NONE ? null : items.read(item);
      if (!Items.BUSY.equals(found)) {
        return found != null && found.key() == key ? found : null;
      }
      if (!pause(attempt)) {
        hasGivenUp = true;
        return null;
      }
    }
  }

  /** Says whether the index, which must be sound, lacks the key. It may say no in doubt. */
  boolean isSurelyAbsent(long key) {
    long changes = header.changes();
    return tree.find(key) == NONE && stoodStill(changes);
  }

  private boolean stoodStill(long changes) {
    return (changes & 1) == 0 && header.changes() == changes;
  }

  /** Says false once it has waited long enough. */
  private static boolean pause(int attempt) {
    if (attempt < SPINS) {
      Thread.onSpinWait();
    } else if (attempt < SPINS + NAPS) {
      LockSupport.parkNanos(NAP_NANOS);
    }
    return attempt < SPINS + NAPS;
  }
}
