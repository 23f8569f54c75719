package org.libcache.dir;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/**
 * Creates a store's files. A new store is private. After that, new files get the owner, group and
 * mode of the index, so what the user has arranged holds whoever writes, even root.
 */
final class Ownership {
  private static final String OWNERS = "unix:uid,gid,mode";
  private static final int PERMISSIONS = 0666;
  private static final int SETGID = 02000;
  private static final long CHECK_NANOS = 1_000_000_000;

  private final Layout layout;
  private final boolean isUnix;
  private final FileAttribute<?>[] privateFile;
  private final FileAttribute<?>[] privateDirectory;

  /** When a new file was last seen to need no change. Looking at each would be slow. */
  private volatile long wasRightAt = System.nanoTime() - CHECK_NANOS;

  Ownership(Layout layout) {
    this.layout = layout;
    isUnix = layout.root.getFileSystem().supportedFileAttributeViews().contains("unix");
    privateFile = mode("rw-------");
    privateDirectory = mode("rwx------");
  }

  private FileAttribute<?>[] mode(String mode) {
    FileAttribute<?> attribute =
        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(mode));
    return isUnix ? new FileAttribute<?>[] {attribute} : new FileAttribute<?>[0];
  }

  void createRoot() throws IOException {
    if (!Files.isDirectory(layout.root)) {
      Files.createDirectories(layout.root, privateDirectory);
    }
  }

  /** It belongs to the directory's owner, who could otherwise not use a store that root began. */
  void createIndex() throws IOException {
    createRoot();
    Files.createFile(layout.index, privateFile);
    if (isUnix) {
      Map<String, Object> made = Files.readAttributes(layout.index, OWNERS, NOFOLLOW_LINKS);
      Map<String, Object> root = Files.readAttributes(layout.root, OWNERS);
      if (copy("uid", root, made, layout.index)) {
        copy("gid", root, made, layout.index);
      }
    }
  }

  FileChannel createFile(Path file) throws IOException {
    FileChannel channel = FileChannel.open(file, Set.of(CREATE_NEW, WRITE), privateFile);
    try {
      if (isUnix && System.nanoTime() - wasRightAt >= CHECK_NANOS && !adjust(file, false)) {
        wasRightAt = System.nanoTime();
      }
      return channel;
    } catch (IOException | RuntimeException e) {
      channel.close();
      throw e;
    }
  }

  void createDirectory(Path directory) throws IOException {
    Files.createDirectory(directory, privateDirectory);
    if (isUnix) {
      adjust(directory, true);
    }
  }

  /** Says whether there was anything to change. */
  private boolean adjust(Path path, boolean isDirectory) throws IOException {
    Map<String, Object> wanted = Files.readAttributes(layout.index, OWNERS);
    Map<String, Object> made = Files.readAttributes(path, OWNERS, NOFOLLOW_LINKS);
    int mode = modeOf(wanted) & PERMISSIONS;
    mode |= isDirectory ? (mode & 0444) >> 2 | (modeOf(made) & SETGID) : 0;
    boolean changes = mode != (modeOf(made) & 07777);
    if (changes) {
      set(path, "mode", mode);
    }
    changes |= copy("gid", wanted, made, path);
    changes |= copy("uid", wanted, made, path);
    return changes;
  }

  private static boolean copy(
      String id, Map<String, Object> from, Map<String, Object> made, Path to) throws IOException {
    Object wanted = Objects.requireNonNull(from.get(id));
    return !wanted.equals(made.get(id)) && set(to, id, wanted);
  }

  /**
   * Says whether it could. Only root can give a file away, and some file systems have no owners.
   */
  private static boolean set(Path path, String attribute, Object value) throws IOException {
    try {
      Files.setAttribute(path, "unix:" + attribute, value, NOFOLLOW_LINKS);
      return true;
    } catch (NoSuchFileException e) {
      throw e;
    } catch (FileSystemException e) {
      return false;
    }
  }

  private static int modeOf(Map<String, Object> attributes) {
    return (int) Objects.requireNonNull(attributes.get("mode"));
  }
}
