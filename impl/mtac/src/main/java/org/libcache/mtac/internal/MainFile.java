package org.libcache.mtac.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;

/**
 * One version of the main file, mapped: a {@link Header}, and then keys with their values in
 * ascending order. Once it is closed, reading it throws {@link IllegalStateException}.
 */
final class MainFile implements AutoCloseable {
  static final int KEY_BYTES = 20;

  /** Uniform keys need about five of these. After them, bisection bounds the rest. */
  static final int MAX_GUESSES = 10;

  static final ValueLayout.OfLong LONG =
      ValueLayout.JAVA_LONG_UNALIGNED.withOrder(ByteOrder.BIG_ENDIAN);

  private static final MainFile ABSENT = new MainFile(null, false, MemorySegment.NULL, 1, null);

  /** Null if there is no file. */
  final FileName.@Nullable Status status;

  /** Whether the file has the wanted header. If not, it reads as empty. */
  final boolean isValid;

  final long count;

  private final MemorySegment bytes;
  private final int recordBytes;
  private final @Nullable Arena arena;

  private MainFile(
      FileName.@Nullable Status status,
      boolean isValid,
      MemorySegment bytes,
      int width,
      @Nullable Arena arena) {
    this.status = status;
    this.isValid = isValid;
    this.bytes = bytes;
    this.recordBytes = KEY_BYTES + width;
    this.count = isValid ? (bytes.byteSize() - Header.BYTES) / recordBytes : 0;
    this.arena = arena;
  }

  static MainFile open(FileName name, Header wanted) throws IOException {
    try (OpenFile file = name.openToRead()) {
      if (file == null) {
        return ABSENT;
      }
      FileName.Status status = file.status();
      Header found = Header.parse(file.read(0, Header.BYTES), Header.MAIN, name);
      if (found != null && wanted.conflictsWith(found)) {
        throw new IOException(name + " has been started afresh with another width");
      }
      // Even an invalid file is mapped, so that no other can get its inode number meanwhile.
      Arena arena = Arena.ofShared();
      MemorySegment bytes = file.map(Math.max(1, status.size()), arena);
      boolean isValid = wanted.matches(found) && status.size() >= Header.BYTES;
      return new MainFile(status, isValid, bytes, wanted.width(), arena);
    }
  }

  /** Returns the key's index; or if it is absent, -1 minus the index that it would have. */
  long search(byte[] key) {
    return search(key, null);
  }

  /** Counts the records that it looks at in {@code probes}, if that is given. */
  long search(byte[] key, int @Nullable [] probes) {
    MemorySegment sought = MemorySegment.ofArray(key);
    long prefix = sought.get(LONG, 0);
    long low = 0;
    long high = count;
    long lowPrefix = 0;
    long highPrefix = -1;
    for (int probe = 0; low < high; probe++) {
      long index = (low + high) >>> 1;
      double span = (double) ((highPrefix - lowPrefix) >>> 1);
      if (probe < MAX_GUESSES && span > 0) {
        double share = (double) ((prefix - lowPrefix) >>> 1) / span;
        index = Math.clamp(low + (long) (share * (double) (high - low)), low, high - 1);
      }
      if (probes != null) {
        probes[0]++;
      }
      long found = bytes.get(LONG, offset(index));
      int order =
          found != prefix
              ? Long.compareUnsigned(found, prefix)
              : compare(bytes, offset(index), sought, 0);
      if (order == 0) {
        return index;
      } else if (order < 0) {
        low = index + 1;
        lowPrefix = found;
      } else {
        high = index;
        highPrefix = found;
      }
    }
    return -1 - low;
  }

  /** Compares two keys as unsigned bytes. */
  static int compare(MemorySegment first, long firstAt, MemorySegment second, long secondAt) {
    int order = Long.compareUnsigned(first.get(LONG, firstAt), second.get(LONG, secondAt));
    for (int at = 8; order == 0 && at <= KEY_BYTES - Long.BYTES; at += 4) {
      order = Long.compareUnsigned(first.get(LONG, firstAt + at), second.get(LONG, secondAt + at));
    }
    return order;
  }

  int compare(long first, long second) {
    return compare(bytes, offset(first), bytes, offset(second));
  }

  /** Returns a key and its value, still in the mapping. */
  MemorySegment record(long index) {
    return bytes.asSlice(offset(index), recordBytes);
  }

  byte[] key(long index) {
    return copy(offset(index), KEY_BYTES);
  }

  byte[] value(long index) {
    return copy(valueOffset(index), recordBytes - KEY_BYTES);
  }

  /**
   * Returns the value at the index where a key was found; or null if the key has gone since, as
   * when cutting the file short zeroes the rest of a page.
   */
  byte @Nullable [] valueOf(long index, byte[] key) {
    byte[] value = value(index);
    VarHandle.loadLoadFence();
    return compare(bytes, offset(index), MemorySegment.ofArray(key), 0) == 0 ? value : null;
  }

  long valueOffset(long index) {
    return offset(index) + KEY_BYTES;
  }

  /** Returns the number of bytes after the last whole record. */
  long partialBytes() {
    return isValid ? bytes.byteSize() - offset(count) : 0;
  }

  @Override
  public void close() {
    if (arena != null) {
      arena.close();
    }
  }

  private long offset(long index) {
    return Header.BYTES + index * recordBytes;
  }

  private byte[] copy(long offset, int length) {
    byte[] copy = new byte[length];
    MemorySegment.copy(bytes, JAVA_BYTE, offset, copy, 0, length);
    return copy;
  }
}
