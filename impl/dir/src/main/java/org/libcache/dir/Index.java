package org.libcache.dir;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.time.Instant;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of the index: a header, and for each value a slot with its name, its size on disk and
 * its last use. No value depends on it, and it can be rebuilt from their files.
 *
 * <p>A change writes the header and then one slot. The header has a copy of that slot, so if the
 * writer is killed in between, the next one finishes the change. All but {@link #touch} needs the
 * lock, and begins with {@link #load}.
 */
final class Index {
  static final int NONE = 0;
  static final int SLOT_BYTES = 32;
  static final int SLOTS_PER_PAGE = 128;

  /** The header takes the place of the slots before this one. */
  static final int FIRST_SLOT = 8;

  /** The number of large values that can be on their way at once. */
  static final int UPLOADS = 8;

  static final int VERSION = 1;
  private static final long DEFAULT_LIMIT = 1L << 30;

  /** "LCDINDEX". */
  private static final long MAGIC = 0x4c4344494e444558L;

  static final int HEADER_BYTES = FIRST_SLOT * SLOT_BYTES;
  private static final int CHECKED_FROM = 16;

  /** Offsets in a slot, after the name. A free one has no size, and the next free one as a name. */
  private static final int SIZE = 16;

  private static final int CHECKSUM = 20;
  private static final int LAST_USE = 24;
  private static final int SIZE_UNIT = 512;

  /** The index does not agree with itself. */
  static final class DamageException extends IOException {
    private static final long serialVersionUID = 1;

    DamageException() {
      super("the index is damaged");
    }
  }

  /** The index is someone else's, or a later release's. */
  static final class ForeignException extends IOException {
    private static final long serialVersionUID = 1;

    ForeignException(String what) {
      super(what + ", and is left as it is");
    }
  }

  /** A slot that is in use. Its last use is in microseconds since 1970. */
  record Slot(int number, Name name, long bytes, long lastUse) {}

  long limit = DEFAULT_LIMIT;

  /** If not, the header has the limit as a negative number. */
  boolean isLimitGiven;

  /** What the values take on disk, and how many they are. */
  long bytes;

  int values;

  /** The number of values that were ever added. */
  long additions;

  /** The first slot that has never been used. */
  int end;

  /** For each upload, the number of its temporary file or 0, and the room that is kept for it. */
  final long[] uploadNumbers = new long[UPLOADS];

  final long[] uploadBytes = new long[UPLOADS];

  private final SharedFile file;
  private final byte[] lastContents = new byte[SLOT_BYTES];
  private int lastSlot;
  private int firstFree;

  /** Each change has a random mark. This is that of the last one which is known to be finished. */
  private long finishedMark;

  Index(SharedFile file) {
    this.file = file;
  }

  /** Throws if a file that is in an index's place is something else. Says whether it is whole. */
  static boolean check(byte[] header) throws IOException {
    ByteBuffer in = ByteBuffer.wrap(header);
    long magic = in.getLong();
    if (magic != 0 && Long.bitCount(magic ^ MAGIC) > Byte.SIZE && !isCutShort(header)) {
      throw new ForeignException("libcache.index is not an index of ours");
    }
    int version = in.getInt();
    boolean isWhole = magic == MAGIC && in.getInt() == checksumOf(header, version);
    if (isWhole && version != VERSION) {
      throw new ForeignException("the store is of version " + version);
    }
    return isWhole;
  }

  private static boolean isCutShort(byte[] header) {
    long magic = ByteBuffer.wrap(header).getLong();
    int missing = Long.numberOfTrailingZeros(magic) & -Byte.SIZE;
    return magic >>> missing == MAGIC >>> missing
        && ByteBuffer.wrap(header).getLong(Long.BYTES) == 0;
  }

  static byte[] readHeader(FileChannel channel) throws IOException {
    byte[] header = new byte[HEADER_BYTES];
    Channels.read(channel, 0, header);
    return header;
  }

  static long limitIn(byte[] header) throws IOException {
    return check(header) ? Math.abs(ByteBuffer.wrap(header).getLong(CHECKED_FROM)) : DEFAULT_LIMIT;
  }

  private void decodeLimit(long signed) {
    limit = Math.abs(signed);
    isLimitGiven = signed > 0;
  }

  private long encodeLimit() {
    return isLimitGiven ? limit : -limit;
  }

  void load() throws IOException {
    byte[] header = readHeader(file.channel());
    if (!check(header)) {
      boolean wasBegunAnew = ByteBuffer.wrap(header).getLong(Long.BYTES) == 0;
      long kept = ByteBuffer.wrap(header).getLong(CHECKED_FROM);
      decodeLimit(wasBegunAnew && kept != 0 ? kept : encodeLimit());
      throw new DamageException();
    }
    ByteBuffer in = ByteBuffer.wrap(header).position(CHECKED_FROM);
    decodeLimit(in.getLong());
    bytes = in.getLong();
    additions = in.getLong();
    long mark = in.getLong();
    end = in.getInt();
    values = in.getInt();
    firstFree = in.getInt();
    lastSlot = in.getInt();
    in.get(lastContents);
    for (int i = 0; i < UPLOADS; i++) {
      uploadNumbers[i] = in.getLong();
      uploadBytes[i] = in.getLong();
    }
    if (mark != finishedMark
        && lastSlot != NONE
        && !Arrays.equals(readSlots(lastSlot, 1), 0, LAST_USE, lastContents, 0, LAST_USE)) {
      write(lastSlot, lastContents);
    }
    finishedMark = mark;
  }

  /** Writes a change that concerns no slot. */
  void save() throws IOException {
    commit(NONE, new byte[SLOT_BYTES]);
  }

  private void commit(int slot, byte[] contents) throws IOException {
    long mark = ThreadLocalRandom.current().nextLong();
    ByteBuffer out = ByteBuffer.allocate(HEADER_BYTES).putLong(MAGIC).putInt(VERSION).putInt(0);
    out.putLong(encodeLimit()).putLong(bytes).putLong(additions).putLong(mark);
    out.putInt(end).putInt(values).putInt(firstFree).putInt(slot).put(contents);
    for (int i = 0; i < UPLOADS; i++) {
      out.putLong(uploadNumbers[i]).putLong(uploadBytes[i]);
    }
    write(0, out.putInt(CHECKED_FROM - Integer.BYTES, checksumOf(out.array(), VERSION)).array());
    if (slot != NONE) {
      write(slot, contents);
    }
    finishedMark = mark;
  }

  private static int checksumOf(byte[] header, int version) {
    return version ^ Checksums.of(header, CHECKED_FROM, HEADER_BYTES - CHECKED_FROM);
  }

  /** Returns the slot. A full disk fails this before anything has changed. */
  int add(Name name, long size) throws IOException {
    int slot = firstFree;
    if (slot == NONE) {
      if (end % SLOTS_PER_PAGE == 0) {
        write(end, new byte[SLOTS_PER_PAGE * SLOT_BYTES]);
      }
      slot = end++;
    } else {
      byte[] free = readSlots(slot, 1);
      if (decode(free, 0, slot) != null) {
        throw new DamageException();
      }
      firstFree = ByteBuffer.wrap(free).getInt();
    }
    bytes += size;
    values++;
    additions++;
    commit(slot, encode(name, size, now()));
    return slot;
  }

  void free(Slot slot) throws IOException {
    bytes -= slot.bytes;
    values--;
    commit(slot.number, linkFree(slot.number));
  }

  /** Returns null unless the slot is in use for that name. */
  @Nullable Slot find(int number, Name name) throws IOException {
    Slot slot =
        number >= FIRST_SLOT && number < end ? decode(readSlots(number, 1), 0, number) : null;
    return slot != null && slot.name.equals(name) ? slot : null;
  }

  int pages() {
    return (end + SLOTS_PER_PAGE - 1) / SLOTS_PER_PAGE;
  }

  /** Returns the slot of a page that was used longest ago, or null if all are free. */
  @Nullable Slot oldestIn(int page, long now) throws IOException {
    int first = Math.max(FIRST_SLOT, page * SLOTS_PER_PAGE);
    int count = Math.min(end, (page + 1) * SLOTS_PER_PAGE) - first;
    ByteBuffer slots = ByteBuffer.wrap(readSlots(first, Math.max(0, count)));
    int oldest = -1;
    long oldestUse = Long.MAX_VALUE;
    for (int at = 0; at < slots.capacity(); at += SLOT_BYTES) {
      long use = rank(slots.getLong(at + LAST_USE), now);
      if (slots.getInt(at + SIZE) == 0) {
        checkSlot(slots.array(), at); // Zeros must not pass for a free slot, and hide a file.
      } else if (use < oldestUse) {
        oldest = at;
        oldestUse = use;
      }
    }
    return oldest < 0 ? null : decode(slots.array(), oldest, first + oldest / SLOT_BYTES);
  }

  /** A use in the future, by a clock that has since been put back, must not keep a value. */
  static long rank(long lastUse, long now) {
    return lastUse > now + 60_000_000 ? 0 : lastUse;
  }

  /** Needs no lock. If the slot has just been given to another value, that is touched instead. */
  static void touch(FileChannel channel, int slot) throws IOException {
    if (slot >= FIRST_SLOT) {
      byte[] time = ByteBuffer.allocate(Long.BYTES).putLong(now()).array();
      Channels.write(channel, (long) slot * SLOT_BYTES + LAST_USE, time);
    }
  }

  /** Makes a slot the youngest. */
  void touch(int slot) throws IOException {
    touch(file.channel(), slot);
  }

  static long now() {
    Instant now = Instant.now();
    return now.getEpochSecond() * 1_000_000 + now.getNano() / 1000;
  }

  /** Forgets every slot. The header keeps the limit, but is not whole again until {@link #save}. */
  void beginAnew() throws IOException {
    ByteBuffer header = ByteBuffer.allocate(HEADER_BYTES).putLong(MAGIC);
    write(0, header.putLong(CHECKED_FROM, encodeLimit()).array());
    file.channel().truncate(HEADER_BYTES);
    bytes = 0;
    values = 0;
    firstFree = NONE;
    end = FIRST_SLOT;
  }

  /** This and the next follow {@link #beginAnew}. */
  void restore(Slot slot) throws IOException {
    write(slot.number, encode(slot.name, slot.bytes, slot.lastUse));
    bytes += slot.bytes;
    values++;
    end = Math.max(end, slot.number + 1);
  }

  void restoreFree(int number) throws IOException {
    write(number, linkFree(number));
  }

  private byte[] linkFree(int number) {
    byte[] next = ByteBuffer.allocate(Name.BYTES).putInt(firstFree).array();
    firstFree = number;
    return encode(new Name(next), 0, 0);
  }

  private static byte[] encode(Name name, long size, long lastUse) {
    ByteBuffer out = ByteBuffer.allocate(SLOT_BYTES);
    name.writeTo(out);
    out.putInt((int) (size / SIZE_UNIT)).putInt(Checksums.of(out.array(), 0, CHECKSUM));
    return out.putLong(lastUse).array();
  }

  /** Returns null for a free slot. */
  private static @Nullable Slot decode(byte[] slots, int at, int number) throws DamageException {
    checkSlot(slots, at);
    ByteBuffer in = ByteBuffer.wrap(slots);
    long size = (long) in.getInt(at + SIZE) * SIZE_UNIT;
    Name name = new Name(Arrays.copyOfRange(slots, at, at + Name.BYTES));
    return size == 0 ? null : new Slot(number, name, size, in.getLong(at + LAST_USE));
  }

  private static void checkSlot(byte[] slots, int at) throws DamageException {
    if (ByteBuffer.wrap(slots).getInt(at + CHECKSUM) != Checksums.of(slots, at, CHECKSUM)) {
      throw new DamageException();
    }
  }

  /** What the file lacks reads as zeros, which no slot is. */
  private byte[] readSlots(int first, int count) throws IOException {
    byte[] slots = new byte[count * SLOT_BYTES];
    Channels.read(file.channel(), (long) first * SLOT_BYTES, slots);
    return slots;
  }

  private void write(int slot, byte[] contents) throws IOException {
    Channels.write(file.channel(), (long) slot * SLOT_BYTES, contents);
  }
}
