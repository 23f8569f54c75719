package org.libcache.core.table;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Arrays;

/** Rows in arrays of longs. An int is half of one, so only one thread may write beside it. */
public final class HeapRows extends Rows {
  private static final VarHandle WORD = MethodHandles.arrayElementVarHandle(long[].class);
  private static final int WIDEST = 16;

  /** Whether a plain access to a long cannot be torn. The others are slower. */
  private static final boolean IS_ATOMIC = "64".equals(System.getProperty("sun.arch.data.model"));

  /** Stands in for every page that is not there. It is never written, so it reads as zeros. */
  private static final long[] ABSENT = new long[BLOCK * WIDEST / Long.BYTES];

  static {
    // Each use of a VarHandle allocates when it first runs, which must not be on a full heap.
    HeapRows rows = new HeapRows(Long.BYTES);
    rows.reserve(0);
    rows.setInt(0, rows.getInt(0));
    rows.compareAndSet(0, rows.getAndAdd(0, 0), 0);
  }

  private final int pageShift;
  private final int indexMask;
  private long[][] pages = {{}};

  /** The width must be a power of two. */
  public HeapRows(int width) {
    super(width);
    pageShift = BLOCK_SHIFT + Integer.numberOfTrailingZeros(width);
    indexMask = BLOCK * width / Long.BYTES - 1;
  }

  @Override
  @SuppressWarnings("ReferenceEquality")
  public boolean isReserved(int row) {
    long place = at(row);
    return row / BLOCK < pages.length && page(place) != ABSENT && index(place) < page(place).length;
  }

  @Override
  public void reserve(int row) {
    if (!isReserved(row)) {
      int length = Pages.rowsWith(row) * width / Long.BYTES;
      long[] page = row < BLOCK ? Arrays.copyOf(pages[0], length) : new long[length];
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
  public long at(int row) {
    return (long) row * width;
  }

  @Override
  public int getInt(long place) {
    return (int) (getLong(place) >>> shift(place));
  }

  @Override
  public void setInt(long place, int value) {
    long others = getLong(place) & ~(0xffffffffL << shift(place));
    setLong(place, others | Integer.toUnsignedLong(value) << shift(place));
  }

  @Override
  public long getLong(long place) {
    return IS_ATOMIC ? page(place)[index(place)] : (long) WORD.getOpaque(page(place), index(place));
  }

  @Override
  public void setLong(long place, long value) {
    if (IS_ATOMIC) {
      page(place)[index(place)] = value;
    } else {
      WORD.setOpaque(page(place), index(place), value);
    }
  }

  @Override
  public boolean compareAndSet(long place, long expected, long value) {
    return WORD.compareAndSet(page(place), index(place), expected, value);
  }

  @Override
  public long getAndAdd(long place, long delta) {
    return (long) WORD.getAndAdd(page(place), index(place), delta);
  }

  private long[] page(long place) {
    return pages[(int) (place >>> pageShift)];
  }

  private int index(long place) {
    return (int) place >>> 3 & indexMask;
  }

  /** Returns 0 or 32, once Java has taken it modulo 64. */
  private static int shift(long place) {
    return (int) place * Byte.SIZE;
  }
}
