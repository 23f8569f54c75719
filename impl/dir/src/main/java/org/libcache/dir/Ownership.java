package org.libcache.dir;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Creates a store's files. A new store is private. After that, new files get the owner, group and
 * mode of the index, so what the user has arranged holds whoever writes, even root. Each gets them
 * under a temporary name, or a kill could leave a part that the owner cannot use.
 */
final class Ownership {
  private static final String OWNERS = "unix:uid,gid,mode";
  private static final int PERMISSIONS = 0666;
  private static final int SETGID = 02000;

  private final Layout layout;
  private final boolean isUnix;
  private final FileAttribute<?>[] privateFile;
  private final FileAttribute<?>[] privateDirectory;

  /** Whether a new file has been seen to need no change. Looking at each would be slow. */
  private volatile boolean areBornRight;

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

  /** Returns what tells a file from its successor, and who may use it. */
  Map<String, Object> identify(Path file) throws IOException {
    return Files.readAttributes(file, isUnix ? OWNERS + ",fileKey" : "fileKey,creationTime");
  }

  /** Learns that the index may have changed hands. */
  void lookAgain() {
    areBornRight = false;
  }

  void createRoot() throws IOException {
    if (Files.isSymbolicLink(layout.root) && Files.notExists(layout.root)) {
      throw new IOException("it is a symbolic link that leads nowhere");
    }
    if (!Files.isDirectory(layout.root)) {
      Files.createDirectories(layout.root, privateDirectory);
    }
  }

  /** Makes an empty file, unless another process is quicker. */
  void createShared(Path file) throws IOException {
    createRoot();
    Path temporary = layout.temporary(ThreadLocalRandom.current().nextLong() | 1);
    try {
      Files.createFile(temporary, privateFile);
      adjust(temporary, false);
      Files.createLink(file, temporary);
    } catch (FileSystemException | UnsupportedOperationException e) {
      createInPlace(file); // Some file systems have no links.
    } finally {
      Files.deleteIfExists(temporary);
    }
  }

  private void createInPlace(Path file) throws IOException {
    try {
      Files.createFile(file, privateFile);
      adjust(file, false);
    } catch (FileAlreadyExistsException e) {
      // That will do.
    }
  }

  FileChannel createFile(Path file) throws IOException {
    FileChannel channel = FileChannel.open(file, Set.of(CREATE_NEW, WRITE), privateFile);
    try {
      if (!areBornRight) {
        areBornRight = !adjust(file, false);
      }
      return channel;
    } catch (IOException | RuntimeException e) {
      channel.close();
      throw e;
    }
  }

  /** It needs the writers' lock. */
  void createDirectory(Path directory) throws IOException {
    Path temporary = layout.temporary(2);
    Files.deleteIfExists(temporary);
    adjust(Files.createDirectory(temporary, privateDirectory), true);
    Files.move(temporary, directory, ATOMIC_MOVE);
  }

  /**
   * Says whether there was anything to change. A store's first file goes to the owner of the
   * directory, who could otherwise not use a store that root began.
   */
  private boolean adjust(Path path, boolean isDirectory) throws IOException {
    if (!isUnix) {
      return false;
    }
    Path model = layout.anyPart();
    Map<String, Object> wanted = Files.readAttributes(model == null ? layout.root : model, OWNERS);
    Map<String, Object> made = Files.readAttributes(path, OWNERS, NOFOLLOW_LINKS);
    if (model == null) {
      return copy("uid", wanted, made, path) && copy("gid", wanted, made, path);
    }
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
