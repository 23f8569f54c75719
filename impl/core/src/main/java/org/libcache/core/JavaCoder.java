package org.libcache.core;

import static java.util.Objects.requireNonNull;

import java.util.function.ToLongBiFunction;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Codec;
import org.libcache.Errno;
import org.libcache.core.tier.Coder;

/** A pair of {@link Codec}s. Null values never reach them. */
record JavaCoder<K, V extends @Nullable Object>(
    HeapStorage<K, V> storage,
    @Nullable ToLongBiFunction<? super K, ? super V> cost,
    Codec<K> keys,
    Codec<V> values)
    implements Coder<JavaRequest<K, V>> {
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
    decoded.isValueDecoded = true;
    return decoded;
  }

  @Override
  public void findCost(JavaRequest<K, V> decoded, int size) {
    V value = decoded.value;
    decoded.cost =
        Math.max(
            0, cost == null ? values.cost(value, size) : cost.applyAsLong(decoded.key(), value));
  }

  @Override
  public boolean wouldCostSize(int slot, int size) {
    return cost == null && values.cost(storage.value(slot), size) == size;
  }

  @Override
  public boolean decodeKey(byte[] bytes, JavaRequest<K, V> decoded) {
    decoded.key = keys.decode(bytes.clone());
    decoded.isKeyDecoded = decoded.key != null;
    return decoded.isKeyDecoded;
  }
}
