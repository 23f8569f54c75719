package org.libcache;

/** What a cache has asked of one tier. Do not implement this interface: releases add to it. */
public interface TierStats {
  /** Returns how many reads found a value. */
  long hits();

  /** Returns how many reads did not. */
  long misses();

  /** Returns how many values were written. */
  long writes();

  /** Returns how many values did not fit, and so stayed in memory only. */
  long rejections();

  /** Returns how many operations failed, or were skipped because the tier was failing. */
  long errors();
}
