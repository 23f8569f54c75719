package org.libcache.gitstatus.git;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Arrays;

/**
 * Entries as version 3 of git's index lays them out: times and other figures, a hash, flags, and a
 * path that is padded with zeros. An index of that version or of 2 is used just as it was read.
 */
final class Entries {
  static final int CHANGED_AT = 0;
  static final int MODIFIED_AT = 8;
  static final int INODE_AT = 20;
  static final int MODE_AT = 24;
  static final int SIZE_AT = 36;
  static final int HASH_AT = 40;

  private static final int EXTENDED = 0x4000;
  private static final int LONG_PATH = 0xfff;

  final int hashBytes;
  byte[] bytes;
  int count;

  /** Where each starts, and where the last ends. */
  private int[] starts;

  /** Has none yet. The first will be at an offset. */
  Entries(byte[] bytes, int first, int capacity, int hashBytes) {
    this.bytes = bytes;
    this.hashBytes = hashBytes;
    starts = new int[capacity + 1];
    starts[0] = first;
  }

  /** Takes in the entry that the bytes have next. */
  void addInPlace() {
    int start = starts[count];
    starts[count + 1] = start + ((pathEnd(count) - start + 8) & ~7);
    count++;
  }

  /** Adds a copy of the part of an entry that comes before its path, and a path. */
  void add(byte[] source, int from, byte[] path, int pathFrom, int pathTo) {
    int start = starts[count];
    int fixed = fixedBytes(source, from);
    int end = start + ((fixed + pathTo - pathFrom + 8) & ~7);
    if (end > bytes.length) {
      bytes = Arrays.copyOf(bytes, end + end / 4);
    }
    System.arraycopy(source, from, bytes, start, fixed);
    System.arraycopy(path, pathFrom, bytes, start + fixed, pathTo - pathFrom);
    int flags = (flags(count) & ~LONG_PATH) | Math.min(pathTo - pathFrom, LONG_PATH);
    bytes[start + HASH_AT + hashBytes] = (byte) (flags >> 8);
    bytes[start + HASH_AT + hashBytes + 1] = (byte) flags;
    starts[++count] = end;
  }

  /** Adds one entry, under another's path. */
  void add(Entries source, int entry, Entries named, int other) {
    add(
        source.bytes,
        source.starts[entry],
        named.bytes,
        named.pathStart(other),
        named.pathEnd(other));
  }

  int fixedBytes(byte[] source, int from) {
    boolean isExtended = (source[from + HASH_AT + hashBytes] & EXTENDED >> 8) != 0;
    return HASH_AT + hashBytes + (isExtended ? 4 : 2);
  }

  int start(int entry) {
    return starts[entry];
  }

  int number(int entry, int offset) {
    return shortAt(starts[entry] + offset) << 16 | shortAt(starts[entry] + offset + 2);
  }

  int flags(int entry) {
    return shortAt(starts[entry] + HASH_AT + hashBytes);
  }

  int extendedFlags(int entry) {
    return (flags(entry) & EXTENDED) == 0 ? 0 : shortAt(starts[entry] + HASH_AT + hashBytes + 2);
  }

  int stage(int entry) {
    return flags(entry) >> 12 & 3;
  }

  String path(int entry) {
    return new String(bytes, pathStart(entry), pathEnd(entry) - pathStart(entry), ISO_8859_1);
  }

  int comparePath(int entry, byte[] path, int from, int to) {
    return Arrays.compareUnsigned(bytes, pathStart(entry), pathEnd(entry), path, from, to);
  }

  /** An entry past the end comes last. */
  int comparePaths(int entry, Entries others, int other) {
    if (entry == count || other == others.count) {
      return entry == count ? 1 : -1;
    }
    return comparePath(entry, others.bytes, others.pathStart(other), others.pathEnd(other));
  }

  /** Returns how many entries in a row are just the same in both, from these on. */
  int countEqual(int entry, Entries others, int other) {
    int from = starts[entry];
    int same =
        Arrays.mismatch(
            bytes,
            from,
            starts[count],
            others.bytes,
            others.starts[other],
            others.starts[others.count]);
    int found = same < 0 ? count : Arrays.binarySearch(starts, entry, count + 1, from + same);
    return (found >= 0 ? found : -found - 2) - entry;
  }

  private int pathStart(int entry) {
    return starts[entry] + fixedBytes(bytes, starts[entry]);
  }

  private int pathEnd(int entry) {
    int end = pathStart(entry) + (flags(entry) & LONG_PATH);
    while (bytes[end] != 0) {
      end++;
    }
    return end;
  }

  private int shortAt(int at) {
    return (bytes[at] & 0xff) << 8 | (bytes[at + 1] & 0xff);
  }
}
