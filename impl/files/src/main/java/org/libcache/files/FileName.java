package org.libcache.files;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_SHORT;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.net.URLDecoder;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An absolute path as the kernel sees it, whatever the locale; and the calls that take one. */
public final class FileName {
  /** What the kernel says of a file. */
  public record Status(
      long device,
      long inode,
      long size,
      long modifiedNanos,
      boolean isRegular,
      boolean isDeleted,
      int owner,
      int group,
      int mode,
      long bytesOnDisk) {
    /** Tells one file from another, for as long as it is open. */
    public boolean isSameFile(@Nullable Status other) {
      return other != null && other.inode == inode && other.device == device;
    }
  }

  static final int AT_FDCWD = -100;
  static final int O_RDWR = 2;
  static final int O_CLOEXEC_NONBLOCK = 0x80000 | 0x800;

  private static final int AT_SYMLINK_NOFOLLOW = 0x100;
  private static final int AT_EMPTY_PATH = 0x1000;
  private static final int STATX_FIELDS = 0x75f;
  private static final int STATX_BYTES = 256;
  private static final int S_IFMT = 0xf000;
  private static final int S_IFREG = 0x8000;
  private static final int PATH_MAX = 4096;

  /** One character for each byte. */
  private final String bytes;

  /** Names that are derived from this one have it too. */
  private final Creator creator;

  private FileName(String bytes, Creator creator) {
    this.bytes = bytes;
    this.creator = creator;
  }

  public static FileName of(Path path) {
    String escaped = path.toUri().getRawPath().replace("+", "%2B");
    FileName name = ofBytes(URLDecoder.decode(escaped, ISO_8859_1));
    return escaped.length() > 1 ? name.minus("/") : name;
  }

  /** Takes an absolute path with one character for each byte. */
  public static FileName ofBytes(String bytes) {
    return new FileName(bytes, Creator.PRIVATE);
  }

  /**
   * Returns this name as a store's. While it exists, a file that is made under a name derived from
   * this one gets its owner, group, mode, ACL and attributes.
   */
  public FileName asStoreFile() {
    return new FileName(bytes, new Creator(this, List.of()));
  }

  /**
   * Returns this name as a store's directory. What is made in it takes after the first of these
   * files that it has, and is private if it has none. What is made deeper takes after its own
   * directory.
   */
  public FileName asStoreDirectory(String... markers) {
    return new FileName(bytes, new Creator(this, List.of(markers)));
  }

  public FileName plus(String suffix) {
    return new FileName(bytes + suffix, creator);
  }

  /** Returns the name without an ending in ASCII, if it has that. */
  public FileName minus(String suffix) {
    return bytes.endsWith(suffix)
        ? new FileName(bytes.substring(0, bytes.length() - suffix.length()), creator)
        : this;
  }

  /** Returns the name of something in this directory. */
  public FileName child(String name) {
    return minus("/").plus("/" + new String(name.getBytes(UTF_8), ISO_8859_1));
  }

  public FileName parent() {
    return new FileName(bytes.substring(0, Math.max(1, bytes.lastIndexOf('/'))), creator);
  }

  boolean isInside(FileName directory) {
    return !equals(directory) && bytes.startsWith(directory.child("").bytes);
  }

  /** Returns where this leads if it is a symbolic link, even if nothing is there; or else this. */
  public FileName followLinks() throws IOException {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment buffer = arena.allocate(PATH_MAX + 1);
      long length = call(Libc.READLINK, buffer.address(), PATH_MAX);
      if (length <= 0) {
        return this;
      }
      status(); // The kernel refuses a loop, and a link that it does not trust.
      String target = buffer.getString(0, ISO_8859_1);
      FileName next = target.startsWith("/") ? new FileName(target, creator) : sibling(target);
      return (next.bytes.length() > 1 ? next.minus("/") : next).followLinks();
    }
  }

  private FileName sibling(String name) {
    return parent().child("").plus(name);
  }

  /** Returns the name within its directory, if that is ASCII. */
  public String last() {
    return bytes.substring(bytes.lastIndexOf('/') + 1);
  }

  /** Returns the names in this directory, which are right if they are ASCII; or none. */
  public List<String> list() throws IOException {
    try (OpenFile directory = openToRead()) {
      return directory == null ? List.of() : directory.list(false);
    }
  }

  /** Returns the contents, or null if there is no such file. Refuses one over a size. */
  public byte @Nullable [] readAll(int most) throws IOException {
    try (OpenFile file = openToRead()) {
      long size = file == null ? 0 : file.status().size();
      if (size > most) {
        throw new IOException(this + " has more than " + most + " bytes");
      }
      return file == null ? null : file.read(0, (int) size);
    }
  }

  /** Returns null if there is no such file. */
  public @Nullable Status status() throws IOException {
    return status(AT_FDCWD, bytes, 0);
  }

  /** Says whether this is the file's own name, and not a symbolic link to it. */
  public boolean isNameOf(Status file) throws IOException {
    return file.isSameFile(status(AT_FDCWD, bytes, AT_SYMLINK_NOFOLLOW));
  }

  @Nullable Status status(int descriptor) throws IOException {
    return status(descriptor, "", AT_EMPTY_PATH);
  }

  /** Returns null if there is no such file. */
  public @Nullable OpenFile openToRead() throws IOException {
    long result = call(Libc.OPEN, O_CLOEXEC_NONBLOCK, 0);
    return result == -Libc.ENOENT ? null : opened(result);
  }

  public OpenFile openToWrite() throws IOException {
    return opened(call(Libc.OPEN, O_RDWR | O_CLOEXEC_NONBLOCK, 0));
  }

  /** Makes the file, and its directories, if they are missing. */
  public OpenFile openOrCreate() throws IOException {
    while (true) {
      long result = call(Libc.OPEN, O_RDWR | O_CLOEXEC_NONBLOCK, 0);
      if (result != -Libc.ENOENT) {
        return opened(result);
      }
      FileName target = followLinks();
      target.makeParents();
      creator.makeFile(target);
    }
  }

  /**
   * Makes a new, empty file in place of any that is there, to be renamed to a target. It has the
   * target's owner, group, mode, ACL and attributes, or those that a new target would get.
   */
  public OpenFile createToReplace(FileName target) throws IOException {
    delete();
    return target.creator.makeReplacement(this, target);
  }

  public void renameTo(FileName target) throws IOException {
    try (Arena arena = Arena.ofConfined()) {
      Libc.check(call(Libc.RENAME, Libc.string(arena, target.bytes), 0), "replace", target);
    }
  }

  public void delete() throws IOException {
    long result = call(Libc.UNLINK, 0, 0);
    Libc.check(result == -Libc.ENOENT ? 0 : result, "delete", this);
  }

  /** Deletes a directory if it can. */
  public void deleteIfEmpty() {
    call(Libc.RMDIR, 0, 0);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof FileName name && name.bytes.equals(bytes);
  }

  @Override
  public int hashCode() {
    return bytes.hashCode();
  }

  @Override
  public String toString() {
    return new String(bytes.getBytes(ISO_8859_1), UTF_8);
  }

  /** Makes the directories that this is in. */
  public void makeParents() throws IOException {
    creator.makeDirectory(parent());
  }

  OpenFile opened(long result) throws IOException {
    return new OpenFile(this, (int) Libc.check(result, "open", this));
  }

  private @Nullable Status status(int descriptor, String path, int flags) throws IOException {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment statx = arena.allocate(STATX_BYTES + 1, Long.BYTES); // And an empty string.
      long name = path.isEmpty() ? statx.address() + STATX_BYTES : Libc.string(arena, path);
      long result =
          path.isEmpty()
              ? Libc.STATX.hopefully(descriptor, name, flags, STATX_FIELDS, statx.address())
              : Libc.STATX.call(descriptor, name, flags, STATX_FIELDS, statx.address());
      if (result == -Libc.ENOENT) {
        return null;
      }
      Libc.check(result, "examine", this);
      return new Status(
          statx.get(JAVA_LONG, 136),
          statx.get(JAVA_LONG, 32),
          statx.get(JAVA_LONG, 40),
          statx.get(JAVA_LONG, 112) * 1_000_000_000 + statx.get(JAVA_INT, 120),
          (statx.get(JAVA_SHORT, 28) & S_IFMT) == S_IFREG,
          statx.get(JAVA_INT, 16) == 0,
          statx.get(JAVA_INT, 20),
          statx.get(JAVA_INT, 24),
          Short.toUnsignedInt(statx.get(JAVA_SHORT, 28)) & ~S_IFMT,
          statx.get(JAVA_LONG, 48) * 512);
    }
  }

  long address(Arena arena) {
    return Libc.string(arena, bytes);
  }

  long call(Libc function, long second, long third) {
    try (Arena arena = Arena.ofConfined()) {
      return function.call(address(arena), second, third);
    }
  }
}
