package org.libcache.mtac.internal;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;

/**
 * One version of the journal: a {@link Header}, and then changes in the order that they were made.
 * All have one size, so damage to one does not hide the next:
 *
 * <pre>
 *   key (20)   kind (1)   CRC-32C of those and the change's number (4)   value   CRC-32C of all (4)
 * </pre>
 *
 * <p>Once it is closed, its methods throw {@link IllegalStateException}.
 */
final class Journal implements AutoCloseable {
  /** A key's latest change. The value is null for a removal, and if it is damaged. */
  @SuppressWarnings("ArrayRecordComponent") // Changes are never compared.
  record Change(int number, byte[] key, byte @Nullable [] value) {}

  /** Later changes are ignored. No writer gets near it, since they merge long before. */
  static final int MAX_CHANGES = 1 << 22;

  static final int HEAD_BYTES = MainFile.KEY_BYTES + 1 + Integer.BYTES;

  private static final byte ADD = 'A';
  private static final byte REMOVE = 'R';
  private static final int CHUNK_BYTES = 1 << 18;

  /** 0 if there is no file. */
  final long inode;

  /** Whether the file has the wanted header. If not, it reads as empty. */
  final boolean isValid;

  private final @Nullable OpenFile file;
  private final int changeBytes;

  /** Each key's latest change, as a hash of the key above the number plus 1; probed linearly. */
  private long[] index = new long[16];

  private int count;
  private int damaged;
  private boolean closed;

  private Journal(@Nullable OpenFile file, long inode, boolean isValid, int width) {
    this.file = file;
    this.inode = inode;
    this.isValid = isValid;
    this.changeBytes = changeBytes(width);
  }

  static Journal open(FileName name, Header wanted) throws IOException {
    OpenFile file = name.openToRead();
    if (file == null) {
      return new Journal(null, 0, false, wanted.width());
    }
    try {
      Header found = Header.parse(file.read(0, Header.BYTES), Header.JOURNAL, name);
      FileName.Status status = file.status();
      Journal journal = new Journal(file, status.inode(), wanted.matches(found), wanted.width());
      journal.follow(status.size());
      return journal;
    } catch (IOException | RuntimeException | Error e) {
      file.close();
      throw e;
    }
  }

  static int changeBytes(int width) {
    return HEAD_BYTES + width + Integer.BYTES;
  }

  /** Appends a change to a buffer. A null value is a removal. */
  void encode(ByteBuffer into, int number, byte[] key, byte @Nullable [] value) {
    int start = into.position();
    into.put(key).put(value == null ? REMOVE : ADD).putInt(headChecksum(into, start, number));
    if (value != null) {
      into.put(value);
    }
    into.position(start + changeBytes - Integer.BYTES).putInt(checksum(into, start));
  }

  long offset(int number) {
    return Header.BYTES + (long) number * changeBytes;
  }

  synchronized int count() {
    return count;
  }

  /** Returns the number of changes whose keys cannot be told. */
  synchronized int damaged() {
    return damaged;
  }

  /** Takes in the whole changes of a file of this size. Says false if it has been cut short. */
  synchronized boolean follow(long size) throws IOException {
    long whole = isValid ? Math.min((size - Header.BYTES) / changeBytes, MAX_CHANGES) : 0;
    while (count < whole) {
      int batch = (int) Math.min(whole - count, Math.max(1, CHUNK_BYTES / changeBytes));
      int length = (batch - 1) * changeBytes + HEAD_BYTES;
      ByteBuffer chunk = ByteBuffer.wrap(read(offset(count), length));
      if (chunk.limit() < length) {
        return false;
      }
      for (int at = 0; at < length; at += changeBytes, count++) {
        if (chunk.getInt(at + HEAD_BYTES - Integer.BYTES) == headChecksum(chunk, at, count)) {
          byte[] key = new byte[MainFile.KEY_BYTES];
          chunk.get(at, key);
          note(key, count);
        } else {
          damaged++;
        }
      }
    }
    return count == whole && (!isValid || size >= Header.BYTES);
  }

  synchronized @Nullable Change find(byte[] key) throws IOException {
    checkOpen();
    long cell = index[locate(key)];
    return cell == 0 ? null : change((int) cell - 1, key);
  }

  /** Returns the number of each key's latest change, in no order. */
  synchronized int[] latest() {
    return Arrays.stream(index)
        .filter(cell -> cell != 0)
        .mapToInt(cell -> (int) cell - 1)
        .toArray();
  }

  /** Returns the keys of up to so many changes. */
  synchronized List<byte[]> firstKeys(int most) throws IOException {
    List<byte[]> keys = new ArrayList<>();
    for (int number = 0; number < Math.min(count, most); number++) {
      keys.add(Arrays.copyOf(read(offset(number), MainFile.KEY_BYTES), MainFile.KEY_BYTES));
    }
    return keys;
  }

  /** Maps the changes that have been taken in. */
  synchronized MemorySegment map(Arena arena) throws IOException {
    checkOpen();
    return file == null || count == 0 ? MemorySegment.NULL : file.map(offset(count), arena);
  }

  private synchronized byte[] read(long offset, int length) throws IOException {
    checkOpen();
    return file == null ? new byte[0] : file.read(offset, length);
  }

  /** Returns the value of the change at a position in a buffer, if it is a sound add. */
  byte @Nullable [] value(ByteBuffer changes, int at) {
    int end = at + changeBytes - Integer.BYTES;
    if (changes.limit() < at + changeBytes
        || changes.get(at + MainFile.KEY_BYTES) != ADD
        || changes.getInt(end) != checksum(changes, at)) {
      return null;
    }
    byte[] value = new byte[end - at - HEAD_BYTES];
    changes.get(at + HEAD_BYTES, value);
    return value;
  }

  /** Says whether a change is an add whose value is damaged, and not just unsealed. */
  boolean isDamagedAdd(int number) throws IOException {
    ByteBuffer bytes = ByteBuffer.wrap(read(offset(number), changeBytes));
    return bytes.limit() < changeBytes
        || (bytes.get(MainFile.KEY_BYTES) == ADD && value(bytes, 0) == null && !isUnsealed(bytes));
  }

  private boolean isUnsealed(ByteBuffer change) {
    byte[] seal = new byte[Envelope.SEAL_BYTES];
    if (changeBytes < changeBytes(Envelope.BYTES)) {
      return false;
    }
    change.get(HEAD_BYTES, seal);
    return Envelope.isUnsealed(seal);
  }

  private Change change(int number, byte[] key) throws IOException {
    byte[] bytes = read(offset(number), changeBytes);
    boolean isOwn =
        bytes.length >= key.length && Arrays.equals(bytes, 0, key.length, key, 0, key.length);
    return new Change(number, key, isOwn ? value(ByteBuffer.wrap(bytes), 0) : null);
  }

  @Override
  public synchronized void close() {
    closed = true;
    if (file != null) {
      file.close();
    }
  }

  private void note(byte[] key, int number) throws IOException {
    if (count >= index.length / 2) {
      long[] old = index;
      index = new long[2 * old.length];
      for (long cell : old) {
        int at = (int) (cell >>> 32) & (index.length - 1);
        while (cell != 0 && index[at] != 0) {
          at = (at + 1) & (index.length - 1);
        }
        index[at] = cell != 0 ? cell : index[at];
      }
    }
    index[locate(key)] = (long) hash(key) << 32 | (number + 1);
  }

  /** Returns the key's cell, or the empty one where it belongs. */
  private int locate(byte[] key) throws IOException {
    int hash = hash(key);
    int at = hash & (index.length - 1);
    while (index[at] != 0
        && ((int) (index[at] >>> 32) != hash
            || !Arrays.equals(key, read(offset((int) index[at] - 1), key.length)))) {
      at = (at + 1) & (index.length - 1);
    }
    return at;
  }

  private static int hash(byte[] key) {
    ByteBuffer words = ByteBuffer.wrap(key);
    long hash = 0;
    for (int at = 0; at < key.length; at += Integer.BYTES) {
      hash = (hash ^ (hash >>> 32) ^ words.getInt(at)) * 0x9e3779b97f4a7c15L;
    }
    return (int) (hash >>> 32);
  }

  private static int headChecksum(ByteBuffer changes, int at, int number) {
    CRC32C crc = new CRC32C();
    crc.update(changes.slice(at, MainFile.KEY_BYTES + 1));
    crc.update(ByteBuffer.allocate(Integer.BYTES).putInt(0, number));
    return (int) crc.getValue();
  }

  private int checksum(ByteBuffer changes, int at) {
    CRC32C crc = new CRC32C();
    crc.update(changes.slice(at, changeBytes - Integer.BYTES));
    return (int) crc.getValue();
  }

  private void checkOpen() {
    if (closed) {
      throw new IllegalStateException("the journal has been replaced");
    }
  }
}
