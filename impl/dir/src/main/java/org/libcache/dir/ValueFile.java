package org.libcache.dir;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.libcache.tier.Tier;

/** The bytes of one value's file: a header, the full key, and the value. */
final class ValueFile {
  static final int HEADER_BYTES = 32;

  /** "LCD1". */
  private static final int MAGIC = 0x4c434431;

  private static final int CHECKED_BYTES = HEADER_BYTES - Integer.BYTES;

  /** Up to this size, one write is worth a copy. */
  private static final int SMALL = 32 << 10;

  /**
   * What a file says of itself.
   *
   * @param slot where the {@link Index} has it
   * @param checksum of the full key and the value
   */
  record Header(int slot, long expiresAt, int keyBytes, int valueBytes, int checksum) {
    long fileBytes() {
      return (long) HEADER_BYTES + keyBytes + valueBytes;
    }

    boolean hasExpired() {
      return expiresAt != Tier.NEVER && expiresAt <= System.currentTimeMillis();
    }
  }

  final byte[] fullKey;
  final byte[] value;
  final Header header;

  private ValueFile(byte[] fullKey, byte[] value, Header header) {
    this.fullKey = fullKey;
    this.value = value;
    this.header = header;
  }

  static ValueFile of(byte[] fullKey, byte[] value, long expiresAt) {
    int checksum = Checksums.of(fullKey, value);
    return new ValueFile(
        fullKey, value, new Header(Index.NONE, expiresAt, fullKey.length, value.length, checksum));
  }

  void write(FileChannel channel, int slot) throws IOException {
    boolean isSmall = header.fileBytes() <= SMALL;
    ByteBuffer start =
        ByteBuffer.allocate(HEADER_BYTES + fullKey.length + (isSmall ? value.length : 0));
    start.put(encodeHeader(slot)).put(fullKey).put(value, 0, start.remaining());
    Channels.write(channel, 0, start.array());
    if (!isSmall) {
      Channels.write(channel, start.capacity(), value);
    }
  }

  byte[] encodeHeader(int slot) {
    ByteBuffer bytes = ByteBuffer.allocate(HEADER_BYTES);
    bytes.putInt(MAGIC).putInt(slot).putLong(header.expiresAt);
    bytes.putInt(header.keyBytes).putInt(header.valueBytes).putInt(header.checksum);
    return bytes.putInt(Checksums.of(bytes.array(), 0, CHECKED_BYTES)).array();
  }

  /** Returns null if the file is damaged, or is another key's. */
  static @Nullable ValueFile read(FileChannel channel, byte[] fullKey) throws IOException {
    byte[] start = new byte[HEADER_BYTES + fullKey.length];
    Header header = Channels.read(channel, 0, start) ? decodeHeader(start) : null;
    if (header == null
        || header.keyBytes != fullKey.length
        || !Arrays.equals(start, HEADER_BYTES, start.length, fullKey, 0, fullKey.length)
        || (header.valueBytes > SMALL && header.fileBytes() != channel.size())) {
      return null;
    }
    byte[] value = new byte[header.valueBytes];
    boolean isWhole =
        Channels.read(channel, start.length, value)
            && Checksums.of(fullKey, value) == header.checksum;
    return isWhole ? new ValueFile(fullKey, value, header) : null;
  }

  /** Returns the full key, or null if the file is seen to be damaged. */
  static byte @Nullable [] readKey(FileChannel channel, Header header) throws IOException {
    byte[] key = header.fileBytes() == channel.size() ? new byte[header.keyBytes] : null;
    return key != null && Channels.read(channel, HEADER_BYTES, key) ? key : null;
  }

  /** Returns null if the header is damaged, or the file is not there. */
  static @Nullable Header readHeader(Path file) throws IOException {
    try (FileChannel channel = FileChannel.open(file)) {
      return readHeader(channel);
    } catch (NoSuchFileException e) {
      return null;
    }
  }

  static @Nullable Header readHeader(FileChannel channel) throws IOException {
    byte[] bytes = new byte[HEADER_BYTES];
    return Channels.read(channel, 0, bytes) ? decodeHeader(bytes) : null;
  }

  private static @Nullable Header decodeHeader(byte[] bytes) {
    ByteBuffer in = ByteBuffer.wrap(bytes);
    if (in.getInt() != MAGIC || in.getInt(CHECKED_BYTES) != Checksums.of(bytes, 0, CHECKED_BYTES)) {
      return null;
    }
    Header header = new Header(in.getInt(), in.getLong(), in.getInt(), in.getInt(), in.getInt());
    return (header.slot | header.keyBytes | header.valueBytes) < 0 ? null : header;
  }
}
