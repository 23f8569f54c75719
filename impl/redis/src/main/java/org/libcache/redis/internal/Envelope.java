package org.libcache.redis.internal;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;
import org.libcache.tier.Tier;

/** A value as the server has it: a mark, the expiry, the value, and a checksum with the key. */
final class Envelope {
  private static final byte[] MARK = {'L', 'C', '1'};
  private static final int HEAD = MARK.length + Long.BYTES;

  /** A server by default takes strings of up to 512 MiB. */
  static final int MOST_VALUE_BYTES = (512 << 20) - HEAD - Integer.BYTES;

  private Envelope() {}

  static int sizeFor(byte[] value) {
    return HEAD + value.length + Integer.BYTES;
  }

  static byte[] seal(byte[] key, byte[] value, long expiresAt) {
    ByteBuffer record = ByteBuffer.allocate(sizeFor(value));
    record.put(MARK).putLong(expiresAt).put(value);
    return record.putInt(checksum(key, record.array())).array();
  }

  /** Returns null for what is damaged, or is not ours. */
  static Tier.@Nullable Stored open(byte[] key, byte[] record) {
    int end = record.length - Integer.BYTES;
    ByteBuffer fields = ByteBuffer.wrap(record);
    if (end < HEAD
        || !Arrays.equals(record, 0, MARK.length, MARK, 0, MARK.length)
        || fields.getInt(end) != checksum(key, record)) {
      return null;
    }
    return new Tier.Stored(Arrays.copyOfRange(record, HEAD, end), fields.getLong(MARK.length));
  }

  private static int checksum(byte[] key, byte[] record) {
    CRC32C sum = new CRC32C();
    sum.update(key);
    sum.update(record, 0, record.length - Integer.BYTES);
    return (int) sum.getValue();
  }
}
