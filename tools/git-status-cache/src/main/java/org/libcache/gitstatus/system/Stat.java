package org.libcache.gitstatus.system;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_SHORT;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.libcache.files.Libc;

/**
 * What the kernel says of a path. Times are nanoseconds since 1970.
 *
 * @param mode 0 if nothing is there, and -1 if that cannot be told
 */
public record Stat(
    int mode,
    int owner,
    long device,
    long inode,
    int links,
    long size,
    long modified,
    long changed) {
  public static final Stat ABSENT = new Stat(0, 0, 0, 0, 0, 0, 0, 0);
  private static final Stat UNKNOWN = new Stat(-1, 0, 0, 0, 0, 0, 0, 0);

  private static final long SECOND = 1_000_000_000;
  private static final int AT_FDCWD = -100;
  private static final int AT_SYMLINK_NOFOLLOW = 0x100;
  private static final int STATX_BASIC_STATS = 0x7ff;
  private static final int TYPE = 0xf000;
  private static final int CLOCK_REALTIME_COARSE = 5;
  private static final Libc CLOCK_GETTIME = new Libc("clock_gettime", false);

  /** Follows symbolic links. */
  public static Stat of(String path) {
    return of(path, 0);
  }

  public static Stat ofLink(String path) {
    return of(path, AT_SYMLINK_NOFOLLOW);
  }

  private static Stat of(String path, int flags) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment statx = arena.allocate(256, Long.BYTES);
      long result =
          Libc.STATX.call(
              AT_FDCWD, Libc.string(arena, path), flags, STATX_BASIC_STATS, statx.address());
      if (result < 0) {
        return result == -Libc.ENOENT || result == -Libc.ENOTDIR ? ABSENT : UNKNOWN;
      }
      return new Stat(
          Short.toUnsignedInt(statx.get(JAVA_SHORT, 28)),
          statx.get(JAVA_INT, 20),
          statx.get(JAVA_LONG, 136),
          statx.get(JAVA_LONG, 32),
          statx.get(JAVA_INT, 16),
          statx.get(JAVA_LONG, 40),
          statx.get(JAVA_LONG, 112) * SECOND + statx.get(JAVA_INT, 120),
          statx.get(JAVA_LONG, 96) * SECOND + statx.get(JAVA_INT, 104));
    }
  }

  /** Returns the time by the clock that stamps files, which lags the exact one. */
  public static long now() {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment time = arena.allocate(JAVA_LONG, 2);
      CLOCK_GETTIME.call(CLOCK_REALTIME_COARSE, time.address());
      return time.get(JAVA_LONG, 0) * SECOND + time.get(JAVA_LONG, 8);
    }
  }

  /**
   * Says whether it may have changed at or after a time. Some file systems count in two seconds.
   */
  public boolean isSince(long time) {
    return changed + (changed % SECOND == 0 ? 2 * SECOND : 0) >= time;
  }

  public boolean exists() {
    return mode > 0;
  }

  public boolean isAbsent() {
    return mode == 0;
  }

  public boolean isDirectory() {
    return (mode & TYPE) == 0x4000;
  }

  public boolean isRegular() {
    return (mode & TYPE) == 0x8000;
  }

  public boolean isLink() {
    return (mode & TYPE) == 0xa000;
  }

  public boolean isSameFile(Stat other) {
    return mode == other.mode
        && owner == other.owner
        && device == other.device
        && inode == other.inode;
  }

  public boolean isUnchangedFrom(Stat other) {
    return isSameFile(other)
        && size == other.size
        && modified == other.modified
        && changed == other.changed;
  }
}
