package org.libcache.gitstatus.git;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.libcache.gitstatus.system.Disk;
import org.libcache.gitstatus.system.Stat;

/** git's index. Entries are numbered in its order. In a sparse one, some are whole directories. */
public final class Index {
  /** Flags beside the mode. */
  public static final int CONFLICTED = 1 << 16;

  public static final int ASSUMED_VALID = 1 << 17;
  public static final int SKIPPED = 1 << 18;
  public static final int INTENDED = 1 << 19;
  public static final int FLAGS = CONFLICTED | ASSUMED_VALID | SKIPPED | INTENDED;

  public static final int FILE = 0x81a4;
  public static final int EXECUTABLE = 0x81ed;
  public static final int LINK = 0xa000;
  public static final int SUBMODULE = 0xe000;

  private static final int SECOND = 1_000_000_000;

  private final Entries entries;
  private final @Nullable String tree;
  private final long writtenSeconds;
  private final NavigableSet<String> submodules = new TreeSet<>();
  private int allFlags;

  /** These two are sorted, and made when first needed. */
  private int @Nullable [] inodes;

  private int @Nullable [] foldedPaths;

  /** Takes a null tree if the entries lack their times and some flags. */
  Index(Entries entries, @Nullable String tree, long written) {
    this.entries = entries;
    this.tree = tree;
    this.writtenSeconds = written / SECOND;
    for (int entry = 0; entry < entries.count; entry++) {
      int mode = modeAndFlags(entry);
      allFlags |= mode;
      if ((mode & ~FLAGS) == SUBMODULE) {
        submodules.add(path(entry) + "/");
      }
    }
  }

  /** Says false if its format is unknown, so that only paths and modes can be relied on. */
  public boolean isWhole() {
    return tree != null;
  }

  /** Says whether git has noted that the entries make just this tree. */
  public boolean isTree(String hash) {
    return !hash.isEmpty() && hash.equals(tree);
  }

  public int count() {
    return entries.count;
  }

  public NavigableSet<String> submodules() {
    return submodules;
  }

  /** Returns the first entry with the path, or -1. */
  public int find(String path) {
    int entry = firstFrom(path);
    return entry < count() && path(entry).equals(path) ? entry : -1;
  }

  /** Returns the first entry whose path is this or a later one, or the count. */
  public int firstFrom(String path) {
    byte[] sought = path.getBytes(ISO_8859_1);
    int low = 0;
    int high = count();
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (entries.comparePath(middle, sought, 0, sought.length) < 0) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /** Returns the first entry after all that are in a directory, or the count. */
  public int firstAfter(String directory) {
    return directory.isEmpty()
        ? count()
        : firstFrom(Disk.withoutSlash(directory) + (char) ('/' + 1));
  }

  /** Says whether a directory is the root, or has an entry. */
  public boolean tracks(String directory) {
    int entry = firstFrom(directory);
    return directory.isEmpty() || (entry < count() && path(entry).startsWith(directory));
  }

  /** Returns the tracked directories that are directly in one. */
  public List<String> subdirectories(String directory) {
    List<String> found = new ArrayList<>();
    int end = firstAfter(directory);
    for (int entry = firstFrom(directory); entry < end; ) {
      String path = path(entry);
      int slash = path.indexOf('/', directory.length());
      if (slash < 0) {
        entry++;
      } else {
        found.add(path.substring(0, slash + 1));
        entry = firstAfter(found.getLast());
      }
    }
    return found;
  }

  /** Returns the paths whose entries differ in any way in another index. */
  public NavigableSet<String> differences(Index other) {
    NavigableSet<String> paths = new TreeSet<>();
    int mine = 0;
    int theirs = 0;
    while (true) {
      int equal = entries.countEqual(mine, other.entries, theirs);
      mine += equal;
      theirs += equal;
      if (mine == count() && theirs == other.count()) {
        return paths;
      }
      int order = entries.comparePaths(mine, other.entries, theirs);
      paths.add(order <= 0 ? path(mine) : other.path(theirs));
      mine += order <= 0 ? 1 : 0;
      theirs += order >= 0 ? 1 : 0;
    }
  }

  public boolean mayHaveInode(long inode) {
    inodes = inodes != null ? inodes : sorted(entry -> entries.number(entry, Entries.INODE_AT));
    return Arrays.binarySearch(inodes, (int) inode) >= 0;
  }

  public boolean mayHaveInAnyCase(String path) {
    foldedPaths = foldedPaths != null ? foldedPaths : sorted(entry -> fold(path(entry)));
    return Arrays.binarySearch(foldedPaths, fold(path)) >= 0;
  }

  private int[] sorted(IntUnaryOperator ofEntry) {
    return IntStream.range(0, count()).map(ofEntry).sorted().toArray();
  }

  private static int fold(String path) {
    return path.toLowerCase(Locale.ROOT).hashCode();
  }

  public boolean anyIs(int flag) {
    return (allFlags & flag) != 0;
  }

  /** Says whether a path has an entry, with any of these flags. */
  public boolean is(String path, int flags) {
    int entry = anyIs(flags) ? find(path) : -1;
    return entry >= 0 && (modeAndFlags(entry) & flags) != 0;
  }

  public String path(int entry) {
    return entries.path(entry);
  }

  public int modeAndFlags(int entry) {
    int extended = entries.extendedFlags(entry);
    return entries.number(entry, Entries.MODE_AT)
        | (entries.stage(entry) == 0 ? 0 : CONFLICTED)
        | ((entries.flags(entry) & 0x8000) == 0 ? 0 : ASSUMED_VALID)
        | ((extended & 0x4000) == 0 ? 0 : SKIPPED)
        | ((extended & 0x2000) == 0 ? 0 : INTENDED);
  }

  /** It is cut to 32 bits. A size of 0 may also mean that git must look. */
  public int size(int entry) {
    return entries.number(entry, Entries.SIZE_AT);
  }

  public String hash(int entry) {
    int at = entries.start(entry) + Entries.HASH_AT;
    return HexFormat.of().formatHex(entries.bytes, at, at + entries.hashBytes);
  }

  /**
   * Returns a path's mode in octal, a space and its hash; or an empty string if it has no entry.
   */
  public String blob(String path) {
    int entry = find(path);
    return entry < 0 ? "" : Integer.toOctalString(modeAndFlags(entry) & ~FLAGS) + " " + hash(entry);
  }

  /** Says whether git, by any settings, takes a file for unchanged without reading it. */
  public boolean vouchesFor(int entry, Stat file) {
    return hasTime(entry, Entries.MODIFIED_AT, file.modified())
        && hasTime(entry, Entries.CHANGED_AT, file.changed())
        && entries.number(entry, Entries.INODE_AT) == (int) file.inode()
        && size(entry) == file.size()
        && size(entry) != 0
        && file.modified() / SECOND < writtenSeconds;
  }

  /** Says whether git, by some settings, may do so. */
  public boolean mayVouchFor(int entry, Stat file) {
    return size(entry) == (int) file.size()
        && entries.number(entry, Entries.MODIFIED_AT)
            == (int) Math.floorDiv(file.modified(), SECOND);
  }

  private boolean hasTime(int entry, int offset, long nanos) {
    return (long) entries.number(entry, offset) * SECOND + entries.number(entry, offset + 4)
        == nanos;
  }

  public long bytes() {
    return entries.bytes.length + (long) count() * Integer.BYTES;
  }
}
