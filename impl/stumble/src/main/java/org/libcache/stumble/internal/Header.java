package org.libcache.stumble.internal;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.zip.CRC32C;

/** The bytes of page 0. */
final class Header {
  static final ValueLayout.OfShort SHORT =
      ValueLayout.JAVA_SHORT.withOrder(ByteOrder.LITTLE_ENDIAN);
  static final ValueLayout.OfInt INT = ValueLayout.JAVA_INT.withOrder(ByteOrder.LITTLE_ENDIAN);
  static final ValueLayout.OfLong LONG = ValueLayout.JAVA_LONG.withOrder(ByteOrder.LITTLE_ENDIAN);

  static final int VERSION = 1;
  static final int BYTES = 128;

  /** Stands for no item or node. */
  static final int NONE = -1;

  private static final byte[] MAGIC = "STUMBLE\n".getBytes(US_ASCII);
  private static final int ITEM_BYTES_AT = 4;
  private static final int ITEMS_AT = 8;
  private static final int MAGIC_AT = 16;
  private static final int MAX_KEYS_AT = 28;
  private static final int CHECKSUM_AT = 32;
  private static final int CHANGES_AT = 40;
  private static final int EARLIEST_AT = 88;
  private static final int GIVEN_BYTES_AT = 96;

  /** The fields of 32 bits that writers change. Those from 64 on are out of readers' cache line. */
  enum Field {
    /** Blocks from this one on have not been used since the store was cleared. */
    NEXT_ITEM(12),
    ROOT(24),

    /** The hour, since 1970, from which the index counts expiries. */
    EPOCH(36),
    COUNT(64),
    NEXT_NODE(68),
    FREE_ITEM(72),
    FREE_NODE(76),

    /** The item whose value is being written. */
    PENDING(80),

    /** The item to evict next. */
    HAND(84);

    final int offset;

    Field(int offset) {
      this.offset = offset;
    }
  }

  private final MemorySegment file;

  Header(MemorySegment file) {
    this.file = file;
  }

  /** Returns the header of a new file, which says that its index is still to be built. */
  static byte[] create(Geometry geometry, int givenBytes) {
    ByteBuffer fields = ByteBuffer.allocate(BYTES).order(ByteOrder.LITTLE_ENDIAN);
    fields.putInt(VERSION).putInt(geometry.itemBytes()).putInt(geometry.items());
    fields.put(MAGIC_AT, MAGIC).putInt(MAX_KEYS_AT, geometry.maxKeys());
    fields.putInt(GIVEN_BYTES_AT, givenBytes);
    return fields.putInt(CHECKSUM_AT, checksum(fields.array())).putLong(CHANGES_AT, 1).array();
  }

  /** Refuses whatever is not a sound header of ours. */
  static Geometry parse(byte[] bytes, Object name) throws IOException {
    ByteBuffer fields = ByteBuffer.wrap(Arrays.copyOf(bytes, BYTES)).order(ByteOrder.LITTLE_ENDIAN);
    Geometry geometry =
        new Geometry(
            fields.getInt(ITEMS_AT), fields.getInt(ITEM_BYTES_AT), fields.getInt(MAX_KEYS_AT));
    String fault;
    if (!fields.slice(MAGIC_AT, MAGIC.length).equals(ByteBuffer.wrap(MAGIC))) {
      fault = "is not a StumbleCache file of libcache's";
      fault += fields.getInt(0) == VERSION ? " (the PHP extension's have another layout)" : "";
    } else if (fields.getInt(0) != VERSION) {
      fault = "has version " + Integer.toUnsignedString(fields.getInt(0)) + " and not " + VERSION;
    } else if (fields.getInt(CHECKSUM_AT) != checksum(fields.array()) || !geometry.isPossible()) {
      fault = "has a damaged header";
    } else {
      return geometry;
    }
    throw new IOException(name + " " + fault + ", and is left as it is");
  }

  /** Returns the size of an item as the file's maker gave it, or else the size of a block. */
  static int givenBytes(byte[] bytes) {
    ByteBuffer fields = ByteBuffer.wrap(Arrays.copyOf(bytes, BYTES)).order(ByteOrder.LITTLE_ENDIAN);
    int given = fields.getInt(GIVEN_BYTES_AT);
    int block = fields.getInt(ITEM_BYTES_AT);
    return Geometry.blockBytes(given) == block ? given : block;
  }

  private static int checksum(byte[] header) {
    CRC32C crc = new CRC32C();
    crc.update(header, 0, Field.NEXT_ITEM.offset);
    crc.update(header, MAX_KEYS_AT, Integer.BYTES);
    return (int) crc.getValue();
  }

  /** Tells one geometry from another. */
  int checksum() {
    return file.get(INT, CHECKSUM_AT);
  }

  int get(Field field) {
    return file.get(INT, field.offset);
  }

  /** The store comes after all earlier ones, and before all later ones. */
  void set(Field field, int value) {
    VarHandle.storeStoreFence();
    file.set(INT, field.offset, value);
    VarHandle.storeStoreFence();
  }

  /** No item expires before this. */
  long earliest() {
    return file.get(LONG, EARLIEST_AT);
  }

  void setEarliest(long millis) {
    file.set(LONG, EARLIEST_AT, millis);
  }

  /** Returns a count that is odd while the index is being changed, or was left half changed. */
  long changes() {
    VarHandle.loadLoadFence();
    long changes = file.get(LONG, CHANGES_AT);
    VarHandle.loadLoadFence();
    return changes;
  }

  boolean isChanging() {
    return (changes() & 1) != 0;
  }

  void beginChange() {
    file.set(LONG, CHANGES_AT, changes() | 1);
    VarHandle.storeStoreFence();
  }

  void endChange() {
    VarHandle.storeStoreFence();
    file.set(LONG, CHANGES_AT, changes() + 1);
  }
}
