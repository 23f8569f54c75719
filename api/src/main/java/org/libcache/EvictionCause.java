package org.libcache;

/** Why a cache dropped a value unasked. Releases may add causes. */
public enum EvictionCause {
  /** The values together cost more than the cost limit. */
  COST_LIMIT,

  /** There were more values than the count limit. */
  COUNT_LIMIT,

  /** The value alone cost more than the cost limit. */
  OVERSIZED,

  /** The make-nonpurgeable callback found the value gone. */
  PURGED,

  /** The process, its cgroup, the machine or the Java heap was short of memory. */
  MEMORY_PRESSURE,

  /** A key's time to live or to idle was over. This counts keys, whose values may stay. */
  EXPIRED,

  /**
   * A shared tier reported that a key was replaced or removed elsewhere, or may have been. This
   * counts keys too.
   */
  STALE
}
