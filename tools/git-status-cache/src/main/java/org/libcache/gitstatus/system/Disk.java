package org.libcache.gitstatus.system;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.NavigableSet;
import java.util.Set;
import java.util.SortedSet;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.files.Libc;
import org.libcache.files.OpenFile;

/** Reads files and directories. */
public final class Disk {
  private static final int MOST_TEXT_BYTES = 1 << 20;
  private static final int PATH_MAX = 4096;
  private static final Libc REALPATH = new Libc("realpath", true);
  private static final int READ_AND_SEARCH = 4 | 1;
  private static final Libc ACCESS = new Libc("access", false);
  private static final Libc STATFS = new Libc("statfs", false);

  /** NFS, SMB (three), FUSE, 9P, Ceph, AFS (two), Coda, GFS2, OCFS2, Lustre, GPFS, VirtualBox. */
  private static final Set<Integer> SHARED_FILE_SYSTEMS =
      Set.of(
          0x6969,
          0x517b,
          0xff534d42,
          0xfe534d42,
          0x65735546,
          0x01021997,
          0x00c36400,
          0x5346414f,
          0x6b414653,
          0x73757245,
          0x01161970,
          0x7461636f,
          0x0bd00bd0,
          0x47504653,
          0x786f4256);

  private Disk() {}

  /** Returns a small regular file's contents, or null if there is none that can be read. */
  public static @Nullable String read(String path) {
    return read(path, MOST_TEXT_BYTES);
  }

  public static @Nullable String read(String path, int mostBytes) {
    try {
      byte[] bytes = Stat.of(path).isRegular() ? FileName.ofBytes(path).readAll(mostBytes) : null;
      return bytes == null ? null : Bytes.of(bytes);
    } catch (IOException e) {
      return null;
    }
  }

  /** Returns the names in a directory; or none, as git does, if it cannot be read. */
  public static List<String> names(String directory) {
    return list(directory, false);
  }

  /** The same, for those that may be directories. */
  public static List<String> subdirectories(String directory) {
    // Where a directory's links are counted, two mean that it has no others in it.
    return Stat.of(directory).links() == 2 ? List.of() : list(directory, true);
  }

  private static List<String> list(String path, boolean onlyDirectories) {
    try (OpenFile directory = FileName.ofBytes(path).openToRead()) {
      return directory == null ? List.of() : directory.list(onlyDirectories);
    } catch (IOException e) {
      return List.of();
    }
  }

  /** Says whether this user may list a directory, and reach what is in it. */
  public static boolean isSearchable(String directory) {
    try (Arena arena = Arena.ofConfined()) {
      return ACCESS.call(Libc.string(arena, directory), READ_AND_SEARCH) == 0;
    }
  }

  /** Returns the path without links or dots, or null if nothing is there. */
  public static @Nullable String resolve(String path) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment resolved = arena.allocate(PATH_MAX);
      boolean found = REALPATH.call(Libc.string(arena, path), resolved.address()) != 0;
      return found ? resolved.getString(0, ISO_8859_1) : null;
    }
  }

  /** Says whether something can change a directory without this kernel's knowing. */
  public static boolean isShared(String path) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment statfs = arena.allocate(256, Long.BYTES);
      return STATFS.call(Libc.string(arena, path), statfs.address()) == 0
          && SHARED_FILE_SYSTEMS.contains(statfs.get(JAVA_INT, 0));
    }
  }

  public static String asDirectory(String path) {
    return path.endsWith("/") ? path : path + "/";
  }

  public static String withoutSlash(String path) {
    return path.length() > 1 && path.endsWith("/") ? path.substring(0, path.length() - 1) : path;
  }

  /** Returns a view of the paths that are a directory's own, or in it. */
  public static SortedSet<String> within(NavigableSet<String> paths, String directory) {
    return paths.subSet(directory, directory + Character.MAX_VALUE);
  }

  /** Returns the directory that something is in, or an empty string. */
  public static String parent(String path) {
    return path.substring(0, path.lastIndexOf('/', path.length() - 2) + 1);
  }

  public static String name(String path) {
    return path.substring(parent(path).length());
  }
}
