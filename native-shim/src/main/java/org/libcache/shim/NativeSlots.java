package org.libcache.shim;

import static org.libcache.core.table.Column.BLOCK;

import org.libcache.core.table.Slots;
import org.libcache.core.table.Storage;
import org.libcache.shim.bindings.bridge_h;

/**
 * Slots with their details in one range of native memory, which C doubles on request and frees with
 * the cache.
 */
final class NativeSlots extends Slots {
  private final Link link;
  private long start;
  private long rows;

  NativeSlots(Storage storage, Link link) {
    super(storage);
    this.link = link;
  }

  @Override
  protected void reserveDetails(int slot) {
    if (slot >= rows) {
      long more = Math.max(bridge_h.TABLE_FIRST_CHUNK(), 2 * rows);
      start = link.allocate(bridge_h.DOWN_GROW_DETAILS(), more * DETAILS, 0, 0);
      rows = more;
    }
  }

  @Override
  protected void discardDetails(int block) {
    link.call(bridge_h.DOWN_DISCARD(), address(block * BLOCK), BLOCK * DETAILS, 0);
  }

  @Override
  protected int getInt(int slot, int offset) {
    return NativeMemory.getInt(address(slot) + offset);
  }

  @Override
  protected void setInt(int slot, int offset, int value) {
    NativeMemory.setInt(address(slot) + offset, value);
  }

  @Override
  public long cost(int slot) {
    return NativeMemory.getLong(address(slot));
  }

  @Override
  public void setCost(int slot, long cost) {
    NativeMemory.setLong(address(slot), cost);
  }

  private long address(int slot) {
    return NativeMemory.inRange(start + (long) slot * DETAILS);
  }
}
