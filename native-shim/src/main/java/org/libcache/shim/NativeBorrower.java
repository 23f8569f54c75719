package org.libcache.shim;

import org.jspecify.annotations.Nullable;
import org.libcache.core.Borrower;
import org.libcache.shim.bindings.bridge_h;
import org.libcache.tier.Tier;

/** The table of {@code lending.h}. */
final class NativeBorrower implements Borrower<Long, @Nullable Long> {
  private final Link link;

  NativeBorrower(Link link) {
    this.link = link;
  }

  @Override
  public int lend(Long key, int hash, @Nullable Long value, long expiresAt) {
    long second = expiresAt == Tier.NEVER ? 0 : Math.clamp(expiresAt / 1000, 1, 0xffff_ffffL);
    long both = second << 32 | Integer.toUnsignedLong(hash);
    return (int) link.call(bridge_h.DOWN_LEND(), key, NativeCallbacks.address(value), both);
  }

  @Override
  public long recall(int slot) {
    return link.call(bridge_h.DOWN_RECALL(), slot);
  }

  @Override
  public long nextTouched() {
    return link.call(bridge_h.DOWN_NEXT_TOUCHED(), 0);
  }

  @Override
  public boolean isHeld(int slot) {
    return link.call(bridge_h.DOWN_IS_HELD(), slot) != 0;
  }

  @Override
  public long hits() {
    return link.call(bridge_h.DOWN_HITS(), 0);
  }
}
