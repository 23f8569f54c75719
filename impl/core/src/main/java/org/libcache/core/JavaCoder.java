package org.libcache.core;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Codec;
import org.libcache.Errno;
import org.libcache.core.tier.Coder;

/** A pair of {@link Codec}s. Null values never reach them. */
record JavaCoder<K, V extends @Nullable Object>(
    HeapStorage<K, V> storage, Codec<K> keys, Codec<V> values) implements Coder<JavaRequest<K, V>> {
  JavaCoder {
    requireNonNull(keys, "keys");
    requireNonNull(values, "values");
  }

  @Override
  public byte[] encodeKey(JavaRequest<K, V> request) {
    try {
      return keys.encode(request.key()).clone();
    } catch (RuntimeException e) {
      throw new CacheException(Errno.ECANCELED, "the key codec threw", e);
    }
  }

  @Override
  public byte[] encodeValue(int slot) {
    return requireNonNull(values.encode(storage.value(slot)), "the value codec gave null");
  }

  @Override
  public @Nullable JavaRequest<K, V> decodeValue(byte[] bytes, JavaRequest<K, V> asked) {
    JavaRequest<K, V> decoded = asked.copy();
    V value = values.decode(bytes);
    if (value == null) {
      return null;
    }
    decoded.value = value;
    decoded.cost = Math.max(0, values.cost(value, bytes.length));
    decoded.isValueDecoded = true;
    return decoded;
  }

  @Override
  public boolean decodeKey(byte[] bytes, JavaRequest<K, V> decoded) {
    decoded.key = keys.decode(bytes.clone());
    decoded.isKeyDecoded = decoded.key != null;
    return decoded.isKeyDecoded;
  }
}
