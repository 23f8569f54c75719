package org.libcache.core.table;

import static org.libcache.core.table.Column.BLOCK;
import static org.libcache.core.table.Column.BLOCK_SHIFT;

import java.util.Arrays;

/** Slots with their details in an array for each block. The first starts small. */
public final class HeapSlots extends Slots {
  private static final int INTS = DETAILS / Integer.BYTES;

  /** Stands in for every block that is not there. It is never written, so it reads as zeros. */
  private static final int[] ABSENT = new int[BLOCK * INTS];

  private int[][] blocks = {{}};

  public HeapSlots(Storage storage) {
    super(storage);
  }

  @Override
  boolean movesRowsFor(int slot) {
    return slot < BLOCK && !heads.isReserved(slot);
  }

  @Override
  @SuppressWarnings("ReferenceEquality")
  protected void reserveDetails(int slot) {
    int block = slot / BLOCK;
    if (block == 0 && slot * INTS >= blocks[0].length) {
      blocks = Pages.with(blocks, 0, Arrays.copyOf(blocks[0], Pages.rowsWith(slot) * INTS), ABSENT);
    } else if (block >= blocks.length || blocks[block] == ABSENT) {
      blocks = Pages.with(blocks, block, new int[BLOCK * INTS], ABSENT);
    }
  }

  @Override
  protected void discardDetails(int block) {
    blocks[block] = ABSENT;
  }

  @Override
  protected int getInt(int slot, int offset) {
    return blocks[slot >>> BLOCK_SHIFT][(slot & (BLOCK - 1)) * INTS + offset / Integer.BYTES];
  }

  @Override
  protected void setInt(int slot, int offset, int value) {
    blocks[slot >>> BLOCK_SHIFT][(slot & (BLOCK - 1)) * INTS + offset / Integer.BYTES] = value;
  }

  @Override
  public long cost(int slot) {
    return (long) getInt(slot, Integer.BYTES) << Integer.SIZE
        | Integer.toUnsignedLong(getInt(slot, 0));
  }

  @Override
  public void setCost(int slot, long cost) {
    setInt(slot, 0, (int) cost);
    setInt(slot, Integer.BYTES, (int) (cost >>> Integer.SIZE));
  }
}
