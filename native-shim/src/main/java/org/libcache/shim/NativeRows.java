package org.libcache.shim;

import org.libcache.core.table.Rows;
import org.libcache.shim.bindings.bridge_h;

/** One of the columns of {@code table.h}. C owns its memory, and frees that with the cache. */
final class NativeRows extends Rows {
  private static final int FIRST_CHUNK = bridge_h.TABLE_FIRST_CHUNK();

  private final Link link;
  private final int column;

  /** For each chunk, where row 0 would be if the chunk began with it. */
  private final long[] bases = new long[Integer.SIZE];

  /** A bit for each chunk that exists. */
  private int reserved;

  NativeRows(Link link, int column, int width) {
    super(width);
    this.link = link;
    this.column = column;
  }

  @Override
  public boolean isReserved(int row) {
    return (reserved & 1 << chunkOf(row)) != 0;
  }

  @Override
  public void reserve(int row) {
    if (!isReserved(row)) {
      addChunk(row);
    }
  }

  private void addChunk(int row) {
    long start = link.allocate(bridge_h.DOWN_RESERVE(), column, chunkOf(0) - chunkOf(row), width);
    long firstRow = row < FIRST_CHUNK ? 0 : Integer.highestOneBit(row);
    bases[chunkOf(row)] = start - firstRow * width;
    reserved |= 1 << chunkOf(row);
  }

  @Override
  public void discard(int block) {
    if (isReserved(block * BLOCK)) {
      link.call(bridge_h.DOWN_DISCARD(), at(block * BLOCK), (long) BLOCK * width, 0);
    }
  }

  @Override
  public long at(int row) {
    return NativeMemory.inRange(bases[chunkOf(row)] + (long) row * width);
  }

  @Override
  public int getInt(long place) {
    return NativeMemory.getInt(place);
  }

  @Override
  public void setInt(long place, int value) {
    NativeMemory.setInt(place, value);
  }

  @Override
  public long getLong(long place) {
    return NativeMemory.getLong(place);
  }

  @Override
  public void setLong(long place, long value) {
    NativeMemory.setLong(place, value);
  }

  @Override
  public boolean compareAndSet(long place, long expected, long value) {
    return NativeMemory.compareAndSet(place, expected, value);
  }

  @Override
  public long getAndAdd(long place, long delta) {
    return NativeMemory.getAndAdd(place, delta);
  }

  /** These numbers fall as rows rise, where C's rise from 0. */
  private static int chunkOf(int row) {
    return Integer.numberOfLeadingZeros(row | (FIRST_CHUNK - 1));
  }
}
