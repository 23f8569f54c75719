package org.libcache.core.table;

import java.lang.invoke.VarHandle;

/**
 * A column of numbers that other threads may read: on the Java heap, or in native memory. A field's
 * <em>place</em> is its row's plus its offset in bytes, as in a C struct.
 */
public abstract class Rows implements Column {
  /** In bytes: 4, or a multiple of 8. */
  protected final int width;

  protected Rows(int width) {
    this.width = width;
  }

  public abstract boolean isReserved(int row);

  /** Returns the place of a row that was once reserved. */
  public abstract long at(int row);

  public abstract int getInt(long place);

  public abstract void setInt(long place, int value);

  public abstract long getLong(long place);

  public abstract void setLong(long place, long value);

  public abstract boolean compareAndSet(long place, long expected, long value);

  public abstract long getAndAdd(long place, long delta);

  final int getIntAcquire(long place) {
    int value = getInt(place);
    VarHandle.acquireFence();
    return value;
  }

  final void setIntRelease(long place, int value) {
    VarHandle.releaseFence();
    setInt(place, value);
  }

  final long getLongAcquire(long place) {
    long value = getLong(place);
    VarHandle.acquireFence();
    return value;
  }

  final void setLongRelease(long place, long value) {
    VarHandle.releaseFence();
    setLong(place, value);
  }

  @Override
  public final void copy(int from, int to) {
    if (isReserved(from)) {
      reserve(to);
      for (int offset = 0; offset < width; offset += Integer.BYTES) {
        setInt(at(to) + offset, getInt(at(from) + offset));
      }
    }
  }
}
