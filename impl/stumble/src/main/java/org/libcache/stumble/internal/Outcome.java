package org.libcache.stumble.internal;

/** How an attempt to store an item ended. The last three change nothing. */
public enum Outcome {
  STORED,

  /** It was stored in place of another key's item. */
  EVICTED,

  /** It was an update, of a key that has no value. */
  ABSENT,
  TOO_LARGE,
  FULL
}
