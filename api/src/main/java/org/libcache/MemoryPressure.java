package org.libcache;

/** How short of memory {@link Cache#simulateMemoryPressure} pretends to be. */
public enum MemoryPressure {
  /** Each cache evicts half the values that nobody holds, but keeps its minimum count. */
  WARNING,

  /** Each cache evicts every value that nobody holds. */
  CRITICAL
}
