package org.libcache.stumble.internal;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.zip.CRC32C;

/**
 * A value and its description, outside the file. The description is the bytes that go in the table:
 *
 * <pre>
 *   key (8)   expiry (8)   fingerprint (24)   length (4)   CRC-32C of those and the value (4)
 * </pre>
 */
public final class Item {
  static final int DESCRIPTION_BYTES = 48;
  static final int EXPIRY_AT = 8;
  static final int LENGTH_AT = 40;

  /** A key's 8 bytes and its fingerprint are a SHA-256, or the key and then zeros. */
  static final int NAME_BYTES = 32;

  private static final int FINGERPRINT_AT = 16;
  private static final int CHECKSUM_AT = 44;

  final byte[] description;
  private final byte[] value;

  Item(byte[] description, byte[] value) {
    this.description = description;
    this.value = value;
  }

  /** Makes an item for one of the store's own keys. */
  public static Item of(long key, byte[] value, long expiresAt) {
    return of(fields(new byte[NAME_BYTES]).putLong(key).array(), value, expiresAt);
  }

  static Item of(byte[] name, byte[] value, long expiresAt) {
    Item item = new Item(new byte[DESCRIPTION_BYTES], value);
    ByteBuffer fields = fields(item.description).put(name, 0, Long.BYTES);
    fields.putLong(expiresAt).put(name, Long.BYTES, NAME_BYTES - Long.BYTES).putInt(value.length);
    fields.putInt(item.checksum());
    return item;
  }

  /** Reads the key from a name or a description. */
  static long key(byte[] bytes) {
    return fields(bytes).getLong(0);
  }

  long key() {
    return key(description);
  }

  /** Returns the bytes, which are not copied. */
  public byte[] value() {
    return value;
  }

  long expiresAt() {
    return fields(description).getLong(EXPIRY_AT);
  }

  boolean hasFingerprintOf(byte[] name) {
    return Arrays.equals(description, FINGERPRINT_AT, LENGTH_AT, name, Long.BYTES, NAME_BYTES);
  }

  boolean isSound() {
    return fields(description).getInt(CHECKSUM_AT) == checksum();
  }

  static ByteBuffer fields(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  private int checksum() {
    CRC32C crc = new CRC32C();
    crc.update(description, 0, CHECKSUM_AT);
    crc.update(value);
    return (int) crc.getValue();
  }
}
