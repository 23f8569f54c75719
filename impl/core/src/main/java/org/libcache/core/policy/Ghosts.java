package org.libcache.core.policy;

import org.libcache.core.table.Column;
import org.libcache.core.table.Rows;

/**
 * What is remembered of keys that were evicted: a word each, in a table where a later one takes an
 * earlier one's place. A word has 14 bits of the hash, 2 of the level, and 16 of a coarse stamp.
 */
final class Ghosts {
  /** No word is this. */
  static final int NONE = 0;

  private static final int LEAST_ROWS = 256;
  private static final int HASH_SHIFT = 18;
  private static final int LEVEL_SHIFT = 16;
  private static final int STAMP = 0xffff;

  private final Rows rows;
  private final MissClock clock;

  /** Is 0 until something is evicted. */
  private int size;

  /** Stamps lose this many bits, so that they span 64 times the size. */
  private int shift;

  Ghosts(Rows rows, MissClock clock) {
    this.rows = rows;
    this.clock = clock;
  }

  static int level(int ghost) {
    return ghost >>> LEVEL_SHIFT & 3;
  }

  long age(int ghost) {
    return (long) (((clock.now >>> shift) - ghost) & STAMP) << shift;
  }

  /** Keeps to between 2/3 and 2 rows for each entry. Words that this misplaces are harmless. */
  void fit(int entries) {
    while ((size == 0 || entries > size + size / 2) && grow()) {
      shift = Math.max(0, Integer.numberOfTrailingZeros(size) - 10);
    }
    while (size > LEAST_ROWS && entries < size / 2) {
      size /= 2;
      for (int row = Math.max(size, Column.BLOCK); row < 2 * size; row += Column.BLOCK) {
        rows.discard(row / Column.BLOCK);
      }
      shift = Math.max(0, Integer.numberOfTrailingZeros(size) - 10);
    }
  }

  private boolean grow() {
    int larger = Math.max(LEAST_ROWS, 2 * size);
    try {
      for (int row = size; row < larger; row += Math.min(Math.max(row, 1), Column.BLOCK)) {
        rows.reserve(row);
      }
    } catch (OutOfMemoryError e) {
      return false;
    }
    size = larger;
    return true;
  }

  /** A ghost that is modest spares every other one in its way, so some outlast a long loop. */
  void add(int hash, int level, int stamp, boolean isModest) {
    if (size == 0) {
      return;
    }
    long place = rows.at(hash & (size - 1));
    int recent = clock.now - (int) Math.min(clock.since(stamp), 32L * size);
    int ghost =
        hash >>> HASH_SHIFT << HASH_SHIFT | level << LEVEL_SHIFT | (recent >>> shift & STAMP);
    int old = rows.getInt(place);
    int spares = isModest && old != NONE ? ((hash + clock.now) * 0x9e3779b9) >> 31 : 0;
    rows.setInt(place, (old & spares) | (ghost & ~spares)); // A branch would miss half the time.
  }

  /** Removes and returns a key's ghost, or {@link #NONE}. */
  int take(int hash) {
    if (size == 0) {
      return NONE;
    }
    long place = rows.at(hash & (size - 1));
    int ghost = rows.getInt(place);
    if ((ghost ^ hash) >>> HASH_SHIFT != 0) {
      return NONE;
    }
    rows.setInt(place, NONE);
    return ghost;
  }
}
