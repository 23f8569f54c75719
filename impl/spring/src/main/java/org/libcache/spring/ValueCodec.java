package org.libcache.spring;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.libcache.Codec;
import org.springframework.cache.support.NullValue;

/** A value in a tier: the byte 0 for a cached null, or 1 and then the application's bytes. */
final class ValueCodec implements Codec<Object> {
  private static final byte NULL = 0;
  private static final byte VALUE = 1;

  private final Codec<Object> values;

  /** A value of the wrong type makes the codec throw, which the cache logs and counts. */
  @SuppressWarnings("unchecked")
  ValueCodec(Codec<?> values) {
    this.values = (Codec<Object>) values;
  }

  @Override
  public byte[] encode(Object value) {
    if (value instanceof NullValue) {
      return new byte[] {NULL};
    }
    byte[] bytes = values.encode(value);
    return ByteBuffer.allocate(1 + bytes.length).put(VALUE).put(bytes).array();
  }

  @Override
  public @Nullable Object decode(byte[] bytes) {
    if (bytes.length > 0 && bytes[0] == VALUE) {
      return values.decode(Arrays.copyOfRange(bytes, 1, bytes.length));
    }
    return bytes.length == 1 && bytes[0] == NULL ? NullValue.INSTANCE : null;
  }

  /** The same as when it was set. A cache's own cost function overrides both. */
  @Override
  public long cost(Object value, int size) {
    return 1;
  }
}
