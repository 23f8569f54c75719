package org.libcache.core.table;

import java.lang.invoke.VarHandle;
import java.util.Arrays;

/**
 * How a column on the heap is cut into arrays: one for each block. The first starts small, so that
 * a small cache is small, and is copied as it grows.
 */
final class Pages {
  private Pages() {}

  /** Returns the number of rows that a page must have to include this one. */
  static int rowsWith(int row) {
    return Math.min(Column.BLOCK, 2 * Integer.highestOneBit(row | 8));
  }

  /** Returns the directory, or a longer one, with a new page. Readers may race with this. */
  static <P> P[] with(P[] directory, int block, P page, P absent) {
    P[] result = directory;
    if (block >= directory.length) {
      result = Arrays.copyOf(directory, block + 1 + block / 2);
      Arrays.fill(result, directory.length, result.length, absent);
    }
    VarHandle.releaseFence();
    result[block] = page;
    VarHandle.releaseFence();
    return result;
  }
}
