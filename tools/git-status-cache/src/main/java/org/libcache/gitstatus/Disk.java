package org.libcache.gitstatus;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.files.Libc;
import org.libcache.files.OpenFile;

/** Reads files and directories. */
final class Disk {
  private static final int MOST_TEXT_BYTES = 1 << 20;
  private static final int PATH_MAX = 4096;
  private static final Libc REALPATH = new Libc("realpath", true);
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
  static @Nullable String read(String path) {
    try {
      byte[] bytes =
          Stat.of(path).isRegular() ? FileName.ofBytes(path).readAll(MOST_TEXT_BYTES) : null;
      return bytes == null ? null : Bytes.of(bytes);
    } catch (IOException e) {
      return null;
    }
  }

  /** Returns the names that may be directories; or none, as git does, if it cannot be read. */
  static List<String> subdirectories(String path) {
    try (OpenFile directory = FileName.ofBytes(path).openToRead()) {
      return directory == null ? List.of() : directory.list(true);
    } catch (IOException e) {
      return List.of();
    }
  }

  /** Returns the path without links or dots, or null if nothing is there. */
  static @Nullable String resolve(String path) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment resolved = arena.allocate(PATH_MAX);
      boolean found = REALPATH.call(Libc.string(arena, path), resolved.address()) != 0;
      return found ? resolved.getString(0, ISO_8859_1) : null;
    }
  }

  /** Says whether something can change a directory without this kernel's knowing. */
  static boolean isShared(String path) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment statfs = arena.allocate(256, Long.BYTES);
      return STATFS.call(Libc.string(arena, path), statfs.address()) == 0
          && SHARED_FILE_SYSTEMS.contains(statfs.get(JAVA_INT, 0));
    }
  }

  static String asDirectory(String path) {
    return path.endsWith("/") ? path : path + "/";
  }

  /** Returns the directory that something is in, or an empty string. */
  static String parent(String path) {
    return path.substring(0, path.lastIndexOf('/', path.length() - 2) + 1);
  }

  static String name(String path) {
    return path.substring(parent(path).length());
  }
}
