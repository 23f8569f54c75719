package org.libcache.core.table;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A column with two references in each row, which are null until they are set. */
public final class ObjectRows<A extends @Nullable Object, B extends @Nullable Object>
    implements Column {
  private static final @Nullable Object[] ABSENT = {};

  private @Nullable Object[][] pages = {ABSENT};

  @Override
  public void reserve(int row) {
    if (!isReserved(row)) {
      var page = Arrays.copyOf(row < BLOCK ? pages[0] : ABSENT, 2 * Pages.rowsWith(row));
      pages = Pages.with(pages, row / BLOCK, page, ABSENT);
    }
  }

  @Override
  public void discard(int block) {
    if (block < pages.length) {
      pages[block] = ABSENT;
    }
  }

  @Override
  public void copy(int from, int to) {
    if (isReserved(from)) {
      reserve(to);
      setFirst(to, first(from));
      setSecond(to, second(from));
    }
  }

  public boolean isReserved(int row) {
    return row / BLOCK < pages.length && 2 * (row % BLOCK) < pages[row / BLOCK].length;
  }

  @SuppressWarnings({"unchecked", "NullAway"}) // The caller knows what it has set.
  public A first(int row) {
    return (A) pages[row >>> BLOCK_SHIFT][2 * (row & (BLOCK - 1))];
  }

  /** This and the next return null if the row has just been given back. */
  @SuppressWarnings("unchecked")
  public @Nullable A firstInRace(int row) {
    return (A) inRace(row, 0);
  }

  @SuppressWarnings("unchecked")
  public @Nullable B secondInRace(int row) {
    return (B) inRace(row, 1);
  }

  private @Nullable Object inRace(int row, int field) {
    var page = pages[row >>> BLOCK_SHIFT];
    int index = 2 * (row & (BLOCK - 1)) + field;
    return index < page.length ? page[index] : null;
  }

  @SuppressWarnings({"unchecked", "NullAway"})
  public B second(int row) {
    return (B) pages[row >>> BLOCK_SHIFT][2 * (row & (BLOCK - 1)) + 1];
  }

  public void setFirst(int row, @Nullable A value) {
    pages[row >>> BLOCK_SHIFT][2 * (row & (BLOCK - 1))] = value;
  }

  public void setSecond(int row, @Nullable B value) {
    pages[row >>> BLOCK_SHIFT][2 * (row & (BLOCK - 1)) + 1] = value;
  }
}
