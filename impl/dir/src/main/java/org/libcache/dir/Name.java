package org.libcache.dir;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * What a value's file is called: 12 bytes of its full key's SHA-256, and 4 that tag its namespace.
 * As text it ends in a checksum, so no other file is taken for one of ours, even an empty one.
 */
final class Name {
  static final int BYTES = 16;

  private static final int TAG = 12;
  private static final int TEXT_LENGTH = 2 * (BYTES + Integer.BYTES);
  private static final HexFormat HEX = HexFormat.of();

  private final byte[] bytes;

  Name(byte[] bytes) {
    this.bytes = bytes;
  }

  static Name of(byte[] fullKey, int tag) {
    try {
      byte[] digest = MessageDigest.getInstance("SHA-256").digest(fullKey);
      return new Name(ByteBuffer.allocate(BYTES).put(digest, 0, TAG).putInt(tag).array());
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every JDK has SHA-256", e);
    }
  }

  /** Returns null if a file of that name is not ours. */
  static @Nullable Name parse(String text) {
    if (text.length() != TEXT_LENGTH || !text.chars().allMatch(HexFormat::isHexDigit)) {
      return null;
    }
    Name name = new Name(HEX.parseHex(text, 0, 2 * BYTES));
    return name.toString().equals(text) ? name : null;
  }

  /** Returns a number from 0 to 255. Its high half is the subdirectory. */
  int slice() {
    return Byte.toUnsignedInt(bytes[0]);
  }

  int tag() {
    return ByteBuffer.wrap(bytes).getInt(TAG);
  }

  void writeTo(ByteBuffer buffer) {
    buffer.put(bytes);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Name name && Arrays.equals(bytes, name.bytes);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(bytes);
  }

  @Override
  public String toString() {
    return HEX.formatHex(bytes) + HEX.toHexDigits(Checksums.of(bytes, 0, BYTES));
  }
}
