package org.libcache.core;

import org.jspecify.annotations.Nullable;

/**
 * A table outside the engine that answers repeat hits, and counts the retains that it gives out.
 * All methods but the last two are called under the cache's lock. None may throw.
 */
public interface Borrower<K, V extends @Nullable Object> {
  int NO_SLOT = -1;

  /**
   * Takes an entry, and one of its retains.
   *
   * @param expiresAt when to stop answering, in milliseconds since 1970
   * @return its slot, which is less than the most entries ever lent at once; or {@link #NO_SLOT}
   */
  int lend(K key, int hash, V value, long expiresAt);

  /**
   * Closes a slot, and waits until no thread is comparing its key.
   *
   * @return its retains in the high half, and its unreported hits in the low half
   */
  long recall(int slot);

  /** Returns a slot in the high half and its unreported hits in the low half; negative if none. */
  long nextTouched();

  /** Says whether a slot has retains at the moment. */
  boolean isHeld(int slot);

  /** Returns the number of hits that it has ever answered. */
  long hits();
}
