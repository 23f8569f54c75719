package org.libcache.core;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Codec;
import org.libcache.Errno;
import org.libcache.Loaded;

/** A pair of {@link Codec}s. Null values never reach them. */
record JavaCoder<K, V extends @Nullable Object>(Codec<K> keys, Codec<V> values)
    implements Coder<K, V> {
  JavaCoder {
    requireNonNull(keys, "keys");
    requireNonNull(values, "values");
  }

  @Override
  public byte[] encodeKey(K key) {
    try {
      return keys.encode(key).clone();
    } catch (RuntimeException e) {
      throw new CacheException(Errno.ECANCELED, "the key codec threw", e);
    }
  }

  @Override
  public byte[] encodeValue(V value) {
    return requireNonNull(values.encode(value), "the value codec gave null");
  }

  @Override
  public boolean decodesKeys() {
    return true;
  }

  @Override
  public @Nullable K decodeKey(byte[] bytes) {
    return keys.decode(bytes.clone());
  }

  @Override
  public @Nullable Loaded<V> decodeValue(byte[] bytes) {
    V value = values.decode(bytes);
    return value == null ? null : Loaded.of(value, Math.max(0, values.cost(value, bytes.length)));
  }
}
