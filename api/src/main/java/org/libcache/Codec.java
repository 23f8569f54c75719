package org.libcache;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.CharBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Turns keys or values into the bytes that a tier keeps, and back. Equal keys must give equal
 * bytes, and others different ones. It runs on many threads at once, and counts as a callback of
 * the cache.
 *
 * <p>What it decodes belongs to the cache, which releases it without having called a retain
 * callback.
 *
 * @param <T> the type of keys or values
 */
public interface Codec<T> {
  /** Returns the bytes, which the cache will not change. */
  byte[] encode(T object);

  /** Returns the object, or null to make the lookup a miss. It may keep the array. */
  @Nullable T decode(byte[] bytes);

  /**
   * Returns the cost of a value that was decoded from this many bytes; by default, that number. A
   * cache with a {@link CacheAttributes.Builder#cost cost function} asks that instead.
   */
  default long cost(T value, int size) {
    return size;
  }

  /** Returns a codec made of two functions. */
  static <T> Codec<T> of(Function<T, byte[]> encoder, Function<byte[], @Nullable T> decoder) {
    return new Codec<>() {
      @Override
      public byte[] encode(T object) {
        return encoder.apply(object);
      }

      @Override
      public @Nullable T decode(byte[] bytes) {
        return decoder.apply(bytes);
      }
    };
  }

  /** Returns the codec that leaves bytes as they are. As keys, arrays need hash and equality. */
  static Codec<byte[]> bytes() {
    return of(bytes -> bytes, bytes -> bytes);
  }

  /** Returns the codec for UTF-8. It refuses a string that has half of a surrogate pair. */
  static Codec<String> strings() {
    return of(Codec::utf8, bytes -> new String(bytes, UTF_8));
  }

  /** Returns the codec for 4 bytes, little-endian. */
  static Codec<Integer> integers() {
    return Codec.<Integer>of(
        number -> littleEndian(new byte[Integer.BYTES]).putInt(number).array(),
        bytes -> bytes.length == Integer.BYTES ? littleEndian(bytes).getInt() : null);
  }

  /** Returns the codec for 8 bytes, little-endian. */
  static Codec<Long> longs() {
    return Codec.<Long>of(
        number -> littleEndian(new byte[Long.BYTES]).putLong(number).array(),
        bytes -> bytes.length == Long.BYTES ? littleEndian(bytes).getLong() : null);
  }

  /** Returns the codec for 8 bytes of IEEE 754, little-endian. */
  static Codec<Double> doubles() {
    return Codec.<Double>of(
        number -> longs().encode(Double.doubleToLongBits(number)),
        bytes -> bytes.length == Double.BYTES ? littleEndian(bytes).getDouble() : null);
  }

  private static ByteBuffer littleEndian(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** {@code getBytes} would write a question mark, and so give two keys the same bytes. */
  private static byte[] utf8(String text) {
    try {
      ByteBuffer encoded = UTF_8.newEncoder().encode(CharBuffer.wrap(text));
      byte[] bytes = new byte[encoded.remaining()];
      encoded.get(bytes);
      return bytes;
    } catch (CharacterCodingException e) {
      throw new IllegalArgumentException("the string has an unpaired surrogate", e);
    }
  }
}
