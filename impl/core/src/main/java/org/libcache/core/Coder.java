package org.libcache.core;

import org.jspecify.annotations.Nullable;
import org.libcache.Loaded;

/** The user's codecs for one tier, as the engine sees them. They run under no cache-wide lock. */
public interface Coder<K, V extends @Nullable Object> {
  /** Returns a key's bytes, in an array that nobody else has. */
  byte[] encodeKey(K key);

  byte[] encodeValue(V value);

  /** Says whether keys can be decoded. If not, the caller's key is retained instead. */
  boolean decodesKeys();

  @Nullable K decodeKey(byte[] bytes);

  @Nullable Loaded<V> decodeValue(byte[] bytes);
}
