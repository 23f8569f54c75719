package org.libcache.gitstatus;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The entries of git's index, in its order, packed into a few arrays. */
final class Index {
  /** Flags beside the mode. An entry with any is left to git. */
  static final int CONFLICTED = 1 << 16;

  static final int ASSUMED_VALID = 1 << 17;
  static final int SKIPPED = 1 << 18;
  static final int INTENDED = 1 << 19;

  /** Its size and time are not known. */
  static final int UNMEASURED = 1 << 20;

  static final int FILE = 0x81a4;
  static final int EXECUTABLE = 0x81ed;

  private static final int SUBMODULE = 0xe000;
  private static final int TYPE_MASK = 0xf000;

  /** Every directory that has an entry, with each before those in it. */
  final Set<String> directories = new LinkedHashSet<>(List.of(""));

  final Set<String> submodules = new LinkedHashSet<>();

  private final int hashBytes;
  private final byte[] hashes;
  private final int[] modes;
  private final int[] sizes;
  private final int[] seconds;

  /** Where each path starts, and where the last ends. */
  private final int[] starts;

  private byte[] paths;
  private int count;
  private int allFlags;
  private int lastDirectoryLength;

  Index(int capacity, int hashBytes) {
    this.hashBytes = hashBytes;
    this.hashes = new byte[Math.multiplyExact(capacity, hashBytes)];
    this.modes = new int[capacity];
    this.sizes = new int[capacity];
    this.seconds = new int[capacity];
    this.starts = new int[capacity + 1];
    this.paths = new byte[Math.multiplyExact(capacity, 24)];
  }

  /** Adds an entry whose path is some of the last one's, and then other bytes. */
  void addPath(int shared, byte[] source, int from, int to) {
    int start = starts[count];
    int previous = starts[Math.max(0, count - 1)];
    int end = start + shared + to - from;
    if (end > paths.length) {
      paths = Arrays.copyOf(paths, Math.max(end, paths.length + paths.length / 2));
    }
    System.arraycopy(paths, previous, paths, start, shared);
    System.arraycopy(source, from, paths, start + shared, to - from);
    starts[++count] = end;
    while (end > start && paths[end - 1] != '/') {
      end--;
    }
    if (!Arrays.equals(paths, start, end, paths, previous, previous + lastDirectoryLength)) {
      addDirectory(new String(paths, start, end - start, ISO_8859_1));
    }
    lastDirectoryLength = end - start;
  }

  /** Completes the entry that was added last. */
  void describe(int modeAndFlags, int size, int modifiedSeconds, byte[] source, int hashAt) {
    int entry = count - 1;
    modes[entry] = modeAndFlags;
    sizes[entry] = size;
    seconds[entry] = modifiedSeconds;
    System.arraycopy(source, hashAt, hashes, entry * hashBytes, hashBytes);
    allFlags |= modeAndFlags;
    if ((modeAndFlags & TYPE_MASK) == SUBMODULE) {
      submodules.add(path(entry) + "/");
    }
  }

  int lastPathLength() {
    return starts[count] - starts[Math.max(0, count - 1)];
  }

  private void addDirectory(String directory) {
    if (!directories.contains(directory)) {
      addDirectory(Disk.parent(directory));
      directories.add(directory);
    }
  }

  /** Returns an entry with the path, or -1. */
  int find(String path) {
    byte[] sought = path.getBytes(ISO_8859_1);
    int low = 0;
    int high = count;
    while (low < high) {
      int middle = (low + high) >>> 1;
      int order =
          Arrays.compareUnsigned(
              paths, starts[middle], starts[middle + 1], sought, 0, sought.length);
      if (order == 0) {
        return middle;
      }
      low = order < 0 ? middle + 1 : low;
      high = order < 0 ? high : middle;
    }
    return -1;
  }

  boolean anyIs(int flag) {
    return (allFlags & flag) != 0;
  }

  int modeAndFlags(int entry) {
    return modes[entry];
  }

  /** This and the next are cut to 32 bits. A size of 0 may also mean that git must look. */
  int size(int entry) {
    return sizes[entry];
  }

  int modifiedSeconds(int entry) {
    return seconds[entry];
  }

  boolean hasHash(int entry, byte[] hash) {
    return Arrays.equals(hashes, entry * hashBytes, (entry + 1) * hashBytes, hash, 0, hash.length);
  }

  /**
   * Returns the paths whose sizes differ in a later index, if that has the same entries, as it has
   * after {@code git status} refreshes it. Otherwise returns null.
   */
  @Nullable List<String> resizedIn(Index later) {
    if (!Arrays.equals(starts, later.starts)
        || !Arrays.equals(paths, 0, starts[count], later.paths, 0, starts[count])
        || !Arrays.equals(modes, later.modes)
        || !Arrays.equals(hashes, later.hashes)) {
      return null;
    }
    List<String> resized = new ArrayList<>();
    for (int entry = 0; entry < count; entry++) {
      if (sizes[entry] != later.sizes[entry]) {
        resized.add(path(entry));
      }
    }
    return resized;
  }

  long bytes() {
    return paths.length + (long) modes.length * (hashBytes + 4 * Integer.BYTES);
  }

  private String path(int entry) {
    return new String(paths, starts[entry], starts[entry + 1] - starts[entry], ISO_8859_1);
  }
}
