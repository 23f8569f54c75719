package org.libcache.core.rules;

import org.libcache.RemovalCause;

/**
 * The user's code, applied to the key or the value in a slot. It runs under the cache's lock, and
 * only the two retain methods may throw.
 */
public interface Callbacks {
  /** Replaces the key with the one to store. Says whether there is one. */
  boolean retainKey(int slot);

  /** Undoes {@link #retainKey} for a set that failed, whose caller still owns the key it gave. */
  default void abandonKey(int slot) {}

  void releaseKey(int slot);

  void retainValue(int slot);

  /** Disposes of a loaded value that the cache was given to own, but failed to take in. */
  default void abandonValue(int slot) {}

  void releaseValue(int slot);

  /** C makes one call of the two. */
  default void releaseValueAndKey(int slot) {
    releaseValue(slot);
    releaseKey(slot);
  }

  /** Says whether to call the next. The answer must not change. */
  default boolean hearsOfRemovals() {
    return false;
  }

  /** Comes before the releases of the key and the value, and while the slots still have them. */
  default void keyLeaves(int key, int value, boolean isPurgeable, RemovalCause cause) {}

  /** Returns the number of values whose release waits for the listener, though they have left. */
  default int lingeringValues() {
    return 0;
  }

  /** Runs evictions whose values that does not count, since a load has taken over their places. */
  default void evictForLoad(Runnable evictions) {
    evictions.run();
  }

  /** Says whether either of the next two would do anything with the value. */
  boolean purges(int slot);

  void makePurgeable(int slot);

  boolean makeNonpurgeable(int slot);

  /**
   * Takes back a purgeable value that is set again, if that needs no callback of the user's, which
   * a set must not run. Says whether it is intact.
   */
  default boolean reclaim(int slot) {
    return true;
  }
}
