package org.libcache.core.table;

/**
 * Numbered rows, whose memory is taken a piece at a time and given back in blocks. Other threads
 * may read them while the one writer adds more.
 */
public interface Column {
  int BLOCK_SHIFT = 10;

  /** The number of rows that are given back together. */
  int BLOCK = 1 << BLOCK_SHIFT;

  /** Makes a row usable, or throws {@link OutOfMemoryError}. What a new row holds is undefined. */
  void reserve(int row);

  /** Gives back the rows from {@code block * BLOCK} on. Late readers may still look at them. */
  void discard(int block);

  /** Copies a row, if it was ever reserved. May throw {@link OutOfMemoryError}. */
  void copy(int from, int to);
}
