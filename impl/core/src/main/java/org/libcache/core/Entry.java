package org.libcache.core;

import org.jspecify.annotations.Nullable;

/**
 * A key, and the record of the value that it maps to. An entry changes only while its record is
 * closed, so a reader that has begun a comparison on the record sees it stand still.
 */
final class Entry<K, V extends @Nullable Object> extends Table.Node<Entry<K, V>> {
  K key;

  /** Null once the key is removed, and for a moment while it moves to another value. */
  volatile @Nullable ValueRecord<K, V> record;

  @Nullable Terms<K, V> terms;

  /** The other keys of the same value. */
  @Nullable Entry<K, V> previousSibling;

  @Nullable Entry<K, V> nextSibling;

  Entry(K key, int hash) {
    super(hash);
    this.key = key;
  }
}
