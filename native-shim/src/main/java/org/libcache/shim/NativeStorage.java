package org.libcache.shim;

import org.libcache.core.table.Index;
import org.libcache.core.table.Rows;
import org.libcache.core.table.Slots;
import org.libcache.core.table.States;
import org.libcache.core.table.Storage;
import org.libcache.shim.bindings.table_slot_s;

/** A C cache's table. Its keys and values are pointers, in the rows of the slots. */
final class NativeStorage implements Storage {
  private static final int KEY = (int) table_slot_s.key$offset();
  private static final int VALUE = (int) table_slot_s.value$offset();
  private static final int TEXT = (int) table_slot_s.text$offset();
  private static final int TEXT_SIZE = (int) table_slot_s.text$layout().byteSize();

  /** About what all the columns take for one slot. */
  private static final long BYTES_PER_SLOT = 100;

  private final Link link;
  private final NativeRows slots;
  private final boolean hasText;

  NativeStorage(Link link, int slotSize) {
    this.link = link;
    slots = new NativeRows(link, 0, slotSize);
    hasText = slotSize > TEXT;
  }

  long key(int slot) {
    return slots.getLong(slots.at(slot) + KEY);
  }

  long value(int slot) {
    return slots.getLong(slots.at(slot) + VALUE);
  }

  void setKey(int slot, long key) {
    slots.setLong(slots.at(slot) + KEY, key);
  }

  /** Takes the text by its address. */
  void store(int slot, long key, long value, long text) {
    long row = slots.at(slot);
    long words = NativeMemory.inRange(text);
    NativeMemory.setLong(row + KEY, key);
    NativeMemory.setLong(row + VALUE, value);
    for (int i = 0; hasText && i < TEXT_SIZE; i += Long.BYTES) {
      NativeMemory.setLong(row + TEXT + i, NativeMemory.getLong(words + i));
    }
  }

  @Override
  @SuppressWarnings("EnumOrdinal") // C numbers the columns alike.
  public Rows rows(Part part, int width) {
    return part == Part.SLOTS ? slots : new NativeRows(link, part.ordinal(), width);
  }

  @Override
  public Slots newSlots() {
    return new NativeSlots(this, link);
  }

  @Override
  public boolean hasLeases() {
    return false;
  }

  @Override
  public int valueHash(int slot) {
    return Index.mix(value(slot));
  }

  /** The keys are equal, and so are their texts. */
  @Override
  public void swapKeys(int first, int second) {
    long key = key(first);
    setKey(first, key(second));
    setKey(second, key);
  }

  @Override
  public void clearKey(int slot) {
    setKey(slot, 0);
  }

  @Override
  public void clearValue(int slot) {
    slots.setLong(slots.at(slot) + VALUE, 0);
  }

  /**
   * Pressure can take nothing from a program that never releases. So that it gets {@code ENOMEM}
   * before it is killed, a table in which all is held may grow no larger than the Java heap may.
   */
  @Override
  public void reserve(int row) {
    if (row % BLOCK == 0 && row * BYTES_PER_SLOT > Runtime.getRuntime().maxMemory()) {
      for (int slot = row - 1; (slots.getLong(slots.at(slot)) & (States.LEASE - 1)) != 0; slot--) {
        if (slot == 1) {
          throw new OutOfMemoryError("every value is held");
        }
      }
    }
  }

  @Override
  public void discard(int block) {}

  @Override
  public void copy(int from, int to) {}
}
