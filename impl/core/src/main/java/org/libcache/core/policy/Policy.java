package org.libcache.core.policy;

/**
 * An order of eviction. Hits happen without the lock, so a policy finds them in the state words.
 */
interface Policy {
  void setScale(Scale scale);

  void add(int slot, int hash, int weight);

  void remove(int slot);

  /** Removes and returns the slot to evict next. There must be one. */
  int take();

  /** Puts a copy of a slot in its place. */
  void moved(int from, int to);
}
