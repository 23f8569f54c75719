package org.libcache.mtac.internal;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;
import org.libcache.files.Digests;
import org.libcache.tier.Tier;

/**
 * How a tier for any keys lays out a record. The SHA-256 of the caller's key gives the record's key
 * and a fingerprint. The record's value is, big-endian:
 *
 * <pre>
 *   fingerprint (12)   checksum (4)   length (4)   expiry (8)   the value, padded with zeros
 * </pre>
 *
 * <p>The checksum is the CRC-32C of the whole SHA-256, the length, the expiry and the value.
 */
final class Envelope {
  static final int BYTES = 28;

  /** Zeroing this much of a record, where it lies, makes sure that it is never served again. */
  static final int SEAL_BYTES = 16;

  private static final int CHECKSUM = 12;
  private static final int LENGTH = 16;
  private static final int EXPIRY = 20;

  private Envelope() {}

  static byte[] digest(byte[] key) {
    return Digests.named("SHA-256").digest(key);
  }

  static byte[] recordKey(byte[] digest) {
    return Arrays.copyOf(digest, MainFile.KEY_BYTES);
  }

  static byte[] wrap(byte[] digest, byte[] value, long expiresAt, int width) {
    ByteBuffer record = ByteBuffer.allocate(width).put(digest, MainFile.KEY_BYTES, CHECKSUM);
    record.putInt(0).putInt(value.length).putLong(expiresAt).put(value);
    return record.putInt(CHECKSUM, checksum(digest, record.array(), value.length)).array();
  }

  /** Returns null unless the record is sound, unexpired, and for this very key. */
  static Tier.@Nullable Stored unwrap(byte[] digest, byte[] record) {
    if (!Arrays.equals(digest, MainFile.KEY_BYTES, digest.length, record, 0, CHECKSUM)
        || !isSound(digest, record)
        || isPast(record)) {
      return null;
    }
    ByteBuffer fields = ByteBuffer.wrap(record);
    byte[] value = Arrays.copyOfRange(record, BYTES, BYTES + fields.getInt(LENGTH));
    return new Tier.Stored(value, fields.getLong(EXPIRY));
  }

  /** Says whether a record is an envelope that is whole. Only the key's first 20 bytes are read. */
  static boolean isSound(byte[] key, byte[] record) {
    ByteBuffer fields = ByteBuffer.wrap(record);
    int length = record.length < BYTES ? -1 : fields.getInt(LENGTH);
    return length >= 0
        && length <= record.length - BYTES
        && fields.getInt(CHECKSUM) == checksum(key, record, length);
  }

  static boolean isPast(byte[] record) {
    return ByteBuffer.wrap(record).getLong(EXPIRY) <= System.currentTimeMillis();
  }

  static boolean isUnsealed(byte[] record) {
    return Arrays.equals(record, 0, SEAL_BYTES, new byte[SEAL_BYTES], 0, SEAL_BYTES);
  }

  private static int checksum(byte[] key, byte[] record, int length) {
    CRC32C crc = new CRC32C();
    crc.update(key, 0, MainFile.KEY_BYTES);
    crc.update(record, 0, CHECKSUM);
    crc.update(record, LENGTH, BYTES - LENGTH + length);
    return (int) crc.getValue();
  }
}
