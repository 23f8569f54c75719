package org.libcache.core.rules;

/** What a writer asks about the process's memory before it adds to a cache. */
public interface GrowthGate {
  /** May have the writer shed. Returns the time, never throws, and must not be called locked. */
  long beforeGrowth(Shedder writer);

  boolean forbidsGrowth();
}
