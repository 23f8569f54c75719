package org.libcache.tier;

/** When a cache writes a value to a tier. */
public enum WriteMode {
  /** When nobody holds it for the first time after it was set. */
  THROUGH,

  /** When it is evicted or made purgeable, or the cache is flushed or closed. */
  BACK
}
