package org.libcache.restic.internal;

import java.nio.ByteBuffer;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;
import org.libcache.files.Digests;

/** A SHA-256, which names a blob by its plaintext, or a file by its bytes. */
public record Id(long first, long second, long third, long fourth) {
  static final int BYTES = 32;

  /** Hashes some bytes. */
  public static Id of(byte[] contents) {
    return read(ByteBuffer.wrap(Digests.named("SHA-256").digest(contents)));
  }

  static Id read(ByteBuffer from) {
    return new Id(from.getLong(), from.getLong(), from.getLong(), from.getLong());
  }

  /** Reads hex in either case. */
  public static Id parse(String text) {
    if (text.length() != 2 * BYTES || !text.chars().allMatch(HexFormat::isHexDigit)) {
      throw new IllegalArgumentException("an id is 64 hex digits, which " + text + " is not");
    }
    return read(ByteBuffer.wrap(HexFormat.of().parseHex(text)));
  }

  /** Says whether a file's name is an id, or the start of one with at least so many digits. */
  static boolean isName(String name, int digits) {
    return name.length() >= digits
        && name.length() <= 2 * BYTES
        && name.chars().allMatch(c -> (c >= '0' && c <= '9') || (c >= 'a' && c <= 'f'));
  }

  static boolean isName(String name) {
    return isName(name, 2 * BYTES);
  }

  byte[] toBytes() {
    return ByteBuffer.allocate(BYTES)
        .putLong(first)
        .putLong(second)
        .putLong(third)
        .putLong(fourth)
        .array();
  }

  /** The JDK keeps the class of a record whose equals it last generated, and so its loader. */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Id id
        && id.first == first
        && id.second == second
        && id.third == third
        && id.fourth == fourth;
  }

  @Override
  public int hashCode() {
    return Long.hashCode(((first * 31 + second) * 31 + third) * 31 + fourth);
  }

  @Override
  public String toString() {
    return HexFormat.of().formatHex(toBytes());
  }
}
