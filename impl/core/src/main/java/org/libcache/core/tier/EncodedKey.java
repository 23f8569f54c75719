package org.libcache.core.tier;

import org.jspecify.annotations.Nullable;
import org.libcache.core.rules.TierKey;

/** A key as the tiers know it, from one call's start for as long as what that stored needs it. */
final class EncodedKey extends TierKey {
  /** For each tier. The key itself is safe only under the cache's lock. */
  final byte[][] bytes;

  /** For each tier, or null if there is none in any. */
  long @Nullable [] expiries;

  /** What the value cost when it was set. */
  long cost;

  /** A bit for each tier that a read has found to lack the key. */
  int lacking;

  /** Whether the value came from a tier that does not report changes. */
  volatile boolean isSecondHand;

  /** Whether it has passed to a slot. Only the thread that made it asks. */
  boolean hasEntered;

  /** These are for {@link Watches}, which is null unless a tier reports changes. */
  final @Nullable Watches watches;

  long number;
  @Nullable EncodedKey nextStale;

  EncodedKey(byte[][] bytes, @Nullable Watches watches) {
    this.bytes = bytes;
    this.watches = watches;
  }

  @Override
  protected boolean isWatched() {
    return watches != null;
  }

  @Override
  protected void entered() {
    hasEntered = true;
  }

  @Override
  protected void left() {
    if (watches != null) {
      watches.end(this);
    }
  }
}
