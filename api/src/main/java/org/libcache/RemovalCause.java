package org.libcache;

/** Why a key left a cache's memory. Releases may add causes. */
public enum RemovalCause {
  /** A caller invalidated or removed it. */
  EXPLICIT,

  /** A caller gave it another value. */
  REPLACED,

  /** The cache was closed, or was to be destroyed. Its tiers keep the key. */
  CLOSED,

  /** See {@link EvictionCause#COST_LIMIT}. */
  COST_LIMIT,

  /** See {@link EvictionCause#COUNT_LIMIT}. */
  COUNT_LIMIT,

  /** See {@link EvictionCause#OVERSIZED}. */
  OVERSIZED,

  /** The make-nonpurgeable callback found the value's contents gone, so they must not be read. */
  PURGED,

  /** See {@link EvictionCause#MEMORY_PRESSURE}. */
  MEMORY_PRESSURE,

  /** Its time to live or to idle was over, even if a caller then removed or replaced it. */
  EXPIRED,

  /** See {@link EvictionCause#STALE}. */
  STALE;

  /** Says whether the cache dropped the key unasked. */
  public boolean wasEvicted() {
    return this != EXPLICIT && this != REPLACED && this != CLOSED;
  }
}
