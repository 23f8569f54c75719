package org.libcache;

import org.jspecify.annotations.Nullable;

/**
 * Computes a value that {@link Cache#acquire} did not find.
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 * @param <X> the checked exception that it throws, if any
 */
@FunctionalInterface
public interface Loader<K, V extends @Nullable Object, X extends Exception> {
  /** Returns the key's value, with its cost. */
  Loaded<V> load(K key) throws X;
}
