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
      boolean isDeleted) {
    /** Tells one file from another, for as long as it is open. */
    public boolean isSameFile(@Nullable Status other) {
      return other != null && other.inode == inode && other.device == device;
    }
  }

  private static final int AT_FDCWD = -100;
  private static final int AT_SYMLINK_NOFOLLOW = 0x100;
  private static final int AT_EMPTY_PATH = 0x1000;
  private static final int STATX_FIELDS = 0x345;
  private static final int STATX_BYTES = 256;
  private static final int S_IFMT = 0xf000;
  private static final int S_IFREG = 0x8000;
  private static final int O_RDWR = 2;
  private static final int O_CREAT_EXCL = 0x40 | 0x80;
  private static final int O_CREAT = 0x40;
  private static final int O_CLOEXEC_NONBLOCK = 0x80000 | 0x800;
  private static final int PRIVATE_FILE = 0x180;
  private static final int PRIVATE_DIRECTORY = 0x1c0;

  /** One character for each byte. */
  private final String bytes;

  private FileName(String bytes) {
    this.bytes = bytes;
  }

  public static FileName of(Path path) {
    String escaped = path.toUri().getRawPath().replace("+", "%2B");
    FileName name = new FileName(URLDecoder.decode(escaped, ISO_8859_1));
    return escaped.length() > 1 ? name.minus("/") : name;
  }

  /** Takes an absolute path with one character for each byte. */
  public static FileName ofBytes(String bytes) {
    return new FileName(bytes);
  }

  public FileName plus(String suffix) {
    return new FileName(bytes + suffix);
  }

  /** Returns the name without an ending in ASCII, if it has that. */
  public FileName minus(String suffix) {
    return bytes.endsWith(suffix)
        ? new FileName(bytes.substring(0, bytes.length() - suffix.length()))
        : this;
  }

  /** Returns the name of something in this directory. */
  public FileName child(String name) {
    return minus("/").plus("/" + new String(name.getBytes(UTF_8), ISO_8859_1));
  }

  public FileName parent() {
    return new FileName(bytes.substring(0, Math.max(1, bytes.lastIndexOf('/'))));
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
    long result = call(Libc.OPEN, O_RDWR | O_CREAT | O_CLOEXEC_NONBLOCK, PRIVATE_FILE);
    if (result == -Libc.ENOENT) {
      makeParents();
      result = call(Libc.OPEN, O_RDWR | O_CREAT | O_CLOEXEC_NONBLOCK, PRIVATE_FILE);
    }
    return opened(result);
  }

  /** Makes a new, empty file in place of any that is there. */
  public OpenFile create() throws IOException {
    delete();
    return opened(call(Libc.OPEN, O_RDWR | O_CREAT_EXCL | O_CLOEXEC_NONBLOCK, PRIVATE_FILE));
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
    for (int end = bytes.indexOf('/', 1); end > 0; end = bytes.indexOf('/', end + 1)) {
      FileName parent = new FileName(bytes.substring(0, end));
      long result = parent.call(Libc.MKDIR, PRIVATE_DIRECTORY, 0);
      Libc.check(result == -Libc.EEXIST ? 0 : result, "make", parent);
    }
  }

  private OpenFile opened(long result) throws IOException {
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
          statx.get(JAVA_INT, 16) == 0);
    }
  }

  private long call(Libc function, long second, long third) {
    try (Arena arena = Arena.ofConfined()) {
      return function.call(Libc.string(arena, bytes), second, third);
    }
  }
}
