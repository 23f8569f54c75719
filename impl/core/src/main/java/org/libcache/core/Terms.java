package org.libcache.core;

import org.jspecify.annotations.Nullable;
import org.libcache.tier.Tier;

/**
 * What one set adds to an {@link Entry} that expires or has tiers. Other entries have none. The
 * next set makes new terms, so that work which is left over from these can tell that it is stale.
 */
final class Terms<K, V extends @Nullable Object> {
  static final byte[][] NO_KEYS = {};

  /** In milliseconds since 1970. */
  final long expiresAt;

  /** The key's bytes for each tier, since the key itself is safe only under the cache's lock. */
  final byte[][] keys;

  /** The expiry in each tier, or null if that is {@link #expiresAt} in all. */
  long @Nullable [] expiries;

  /** Null unless a tier reports changes. It is chosen before there is an entry. */
  Watches.@Nullable Watch<K, V> watch;

  /** A bit for each tier that lacks the value. It changes under the key's lock. */
  volatile int unwritten;

  /** Null unless these are its terms now. */
  volatile @Nullable Entry<K, V> entry;

  /** Whether the value has been without a hold since the set. Until then it may be half made. */
  boolean ripe;

  Terms(long expiresAt, byte[][] keys, int unwritten) {
    this.expiresAt = expiresAt;
    this.keys = keys;
    this.unwritten = unwritten;
  }

  long expiryIn(int tier) {
    return expiries == null ? expiresAt : expiries[tier];
  }

  boolean isStale() {
    return watch != null && watch.isStale;
  }

  boolean expires() {
    return expiresAt != Tier.NEVER;
  }
}
