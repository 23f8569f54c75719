package org.libcache.stumble.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.libcache.stumble.internal.Header.INT;
import static org.libcache.stumble.internal.Header.LONG;
import static org.libcache.stumble.internal.Header.NONE;

import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;
import org.libcache.files.OpenFile;
import org.libcache.stumble.internal.Header.Field;

/**
 * The bytes of the table and the blocks, and the list of those that are free. The table is the
 * truth: the index can be built from it at any time. A record is:
 *
 * <pre>
 *   stamp (8)   an {@link Item}'s description (48)   next free item (4)   CRC-32C of the key (4)
 * </pre>
 *
 * <p>The stamp's two low bits are the state, and each change of state raises the rest. A record and
 * its block change only while it is not LIVE, so what was copied under one LIVE stamp is whole.
 *
 * <pre>
 *   FREE --claim--&gt; WRITING --fill--&gt; LIVE --free--&gt; FREE
 *                   WRITING &lt;-reopen- LIVE
 * </pre>
 */
final class Items {
  static final int FREE = 0;
  static final int WRITING = 1;
  static final int LIVE = 2;

  /** What {@link #read} returns while a writer has the item. */
  static final Item BUSY = new Item(new byte[0], new byte[0]);

  private static final int STATE_MASK = 3;
  private static final int DESCRIPTION_AT = 8;
  private static final int NEXT_FREE_AT = 56;
  private static final int KEY_CHECKSUM_AT = 60;

  final int capacity;
  final int itemBytes;
  private final MemorySegment file;
  private final Header header;
  private final long tableOffset;
  private final long blocksOffset;

  Items(MemorySegment file, Geometry geometry, Header header) {
    this.file = file;
    this.header = header;
    this.capacity = geometry.items();
    this.itemBytes = geometry.itemBytes();
    this.tableOffset = geometry.tableOffset();
    this.blocksOffset = geometry.blocksOffset();
  }

  /** Returns the number of items, from the first, that can be in use. */
  int used() {
    return Math.clamp(header.get(Field.NEXT_ITEM), 0, capacity);
  }

  int state(int item) {
    return (int) stamp(item) & STATE_MASK;
  }

  long key(int item) {
    return file.get(LONG, start(item) + DESCRIPTION_AT);
  }

  long expiresAt(int item) {
    return file.get(LONG, start(item) + DESCRIPTION_AT + Item.EXPIRY_AT);
  }

  /** Says whether a number from the file names an item that belongs to this key. */
  boolean belongsTo(int item, long key) {
    return item >= 0 && item < capacity && key(item) == key && state(item) != FREE;
  }

  boolean hasSoundKey(int item) {
    return file.get(INT, start(item) + KEY_CHECKSUM_AT) == checksum(key(item));
  }

  /** Finds the key's item without the index. */
  int scan(long key) {
    int used = used();
    for (int item = 0; item < used; item++) {
      if (belongsTo(item, key)) {
        return item;
      }
    }
    return NONE;
  }

  /**
   * Copies an item out. Returns BUSY if it changed meanwhile, and null if it is free or damaged.
   */
  @Nullable Item read(int item) {
    long stamp = stamp(item);
    if ((stamp & STATE_MASK) != LIVE) {
      return (stamp & STATE_MASK) == WRITING ? BUSY : null;
    }
    byte[] description = new byte[Item.DESCRIPTION_BYTES];
    MemorySegment.copy(
        file, JAVA_BYTE, start(item) + DESCRIPTION_AT, description, 0, description.length);
    int length = Item.fields(description).getInt(Item.LENGTH_AT);
    Item copy = null;
    if (length >= 0 && length <= itemBytes && block(item) + length <= file.byteSize()) {
      copy = new Item(description, file.asSlice(block(item), length).toArray(JAVA_BYTE));
    }
    return stamp(item) != stamp ? BUSY : copy != null && copy.isSound() ? copy : null;
  }

  /** Says whether an item fails a checksum. One that is being changed does not. */
  boolean isDamaged(int item) {
    long stamp = stamp(item);
    return (stamp & STATE_MASK) == LIVE
        && (read(item) == null || !hasSoundKey(item))
        && stamp(item) == stamp;
  }

  /** Takes a free item for a key. */
  int claim(long key) {
    int item = header.get(Field.FREE_ITEM);
    boolean isNew = item == NONE;
    item = isNew ? header.get(Field.NEXT_ITEM) : item;
    if (item < 0 || item >= capacity || state(item) != FREE) {
      throw new Damage("item " + item + " is not free");
    }
    header.set(isNew ? Field.NEXT_ITEM : Field.FREE_ITEM, isNew ? item + 1 : nextFree(item));
    file.set(LONG, start(item) + DESCRIPTION_AT, key);
    file.set(INT, start(item) + KEY_CHECKSUM_AT, checksum(key));
    reopen(item);
    return item;
  }

  void reopen(int item) {
    setState(item, WRITING);
  }

  /** The block goes through a descriptor: that takes no page fault, and can report a failure. */
  void fill(int item, Item contents, OpenFile descriptor) throws IOException {
    descriptor.write(block(item), contents.value());
    int skipped = Long.BYTES; // The key stays, since readers go by it.
    MemorySegment.copy(
        contents.description,
        skipped,
        file,
        JAVA_BYTE,
        start(item) + DESCRIPTION_AT + skipped,
        Item.DESCRIPTION_BYTES - skipped);
    setState(item, LIVE);
  }

  /** Ends an item so thoroughly that no flipped bit can bring it back. */
  void erase(int item) {
    if (state(item) != FREE) {
      setState(item, FREE);
      file.asSlice(start(item) + DESCRIPTION_AT, Geometry.RECORD_BYTES - DESCRIPTION_AT)
          .fill((byte) 0);
    }
  }

  void free(int item) {
    erase(item);
    file.set(INT, start(item) + NEXT_FREE_AT, header.get(Field.FREE_ITEM));
    header.set(Field.FREE_ITEM, item);
  }

  int nextFree(int item) {
    return file.get(INT, start(item) + NEXT_FREE_AT);
  }

  private long stamp(int item) {
    VarHandle.loadLoadFence();
    long stamp = file.get(LONG, start(item));
    VarHandle.loadLoadFence();
    return stamp;
  }

  private void setState(int item, int state) {
    VarHandle.storeStoreFence();
    file.set(LONG, start(item), (stamp(item) | STATE_MASK) + 1 + state);
    VarHandle.storeStoreFence();
  }

  private long start(int item) {
    return tableOffset + (long) item * Geometry.RECORD_BYTES;
  }

  private long block(int item) {
    return blocksOffset + (long) item * itemBytes;
  }

  private static int checksum(long key) {
    CRC32C crc = new CRC32C();
    crc.update(Item.fields(new byte[Long.BYTES]).putLong(key).array());
    return (int) crc.getValue();
  }
}
