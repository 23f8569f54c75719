package org.libcache.core.rules;

import org.libcache.core.table.Slots;

/**
 * What the rules know of a key in a cache with tiers. Each set has a new one, so that work which is
 * left over from the last can tell that it is out of date.
 */
public abstract class TierKey {
  /** A bit for each tier that lacks the value. It changes under the key's lock. */
  public volatile int unwritten;

  /** Whether another host has changed the key since this was made. */
  public volatile boolean isStale;

  /** Where the key is, or {@link Slots#NONE} before and after. Needs the cache's lock. */
  int slot;

  /** Whether the value has been without a hold since the set. Until then it may be half made. */
  boolean isRipe;

  /** Says whether it may become stale. If so, it is told when its key enters and leaves memory. */
  protected abstract boolean isWatched();

  protected abstract void entered();

  protected abstract void left();
}
