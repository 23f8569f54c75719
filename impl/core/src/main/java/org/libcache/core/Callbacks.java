package org.libcache.core;

import org.jspecify.annotations.Nullable;

/**
 * The user's code, as the engine sees it. Only {@link #equal} and the two retain methods may throw.
 * All but {@link #equal} and the two about identity run under the cache's lock.
 */
public interface Callbacks<K, V extends @Nullable Object> {
  /** Compares a key in the cache with one that a caller gave. */
  boolean equal(K stored, K sought);

  /** Says whether two values are the same one. */
  boolean identical(V first, V second);

  /** Returns a hash that agrees with {@link #identical}. */
  long identityHash(V value);

  /** Returns the key to store, or null to refuse it. */
  @Nullable K retainKey(K key);

  /** Undoes {@link #retainKey} for a set that failed, whose caller still owns the key it gave. */
  void abandonKey(K retained);

  void releaseKey(K key);

  void retainValue(V value);

  /** Disposes of a value that the cache was given to own, but failed to take in. */
  void abandonValue(V value);

  void releaseValue(V value);

  /** Says whether either of the next two would do anything with this value. */
  boolean purges(V value);

  void makePurgeable(V value);

  /**
   * Takes back a purgeable value that is set again, if that needs no callback of the user's, which
   * a set must not run. Says whether it is intact.
   */
  default boolean reclaim(V value) {
    return true;
  }

  boolean makeNonpurgeable(V value);
}
