package org.libcache.files;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_SHORT;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;

/** A file descriptor, for one thread at a time. */
public final class OpenFile implements AutoCloseable {
  private static final int LOCK_EX = 2;
  private static final int LOCK_NB = 4;
  private static final int LOCK_UN = 8;
  private static final long POLL_NANOS = 100_000;
  private static final int ENTRY_LENGTH_AT = 16;
  private static final int ENTRY_TYPE_AT = 18;
  private static final int ENTRY_NAME_AT = 19;
  private static final int DT_DIR = 4;
  private static final int PROT_READ = 1;
  private static final int PROT_WRITE = 2;
  private static final int MAP_SHARED = 1;

  private final FileName name;
  private int descriptor;
  private boolean locked;

  /** Takes over a descriptor. The name is for messages. */
  public OpenFile(FileName name, int descriptor) {
    this.name = name;
    this.descriptor = descriptor;
  }

  /** Waits for a lock that excludes every other handle, in any process, and ends with its own. */
  public static OpenFile lock(FileName name) throws IOException {
    while (true) {
      OpenFile file = name.openOrCreate();
      try {
        file.lock(true);
        if (file.status().isSameFile(name.status())) {
          return file;
        }
      } catch (IOException | RuntimeException | Error e) {
        file.close();
        throw e;
      }
      file.close();
    }
  }

  /** Takes that lock on this file, whatever has become of its name. Says whether it could. */
  @SuppressWarnings("ThreadPriorityCheck")
  public boolean lock(boolean wait) throws IOException {
    // Virtual threads that blocked in the kernel could leave the lock's holder no carrier.
    boolean blocks = wait && !Thread.currentThread().isVirtual();
    int operation = LOCK_EX | (blocks ? 0 : LOCK_NB);
    long result;
    while ((result = Libc.FLOCK.hopefully(descriptor, operation, 0, 0, 0)) == -Libc.EAGAIN
        && wait) {
      LockSupport.parkNanos(POLL_NANOS);
      Thread.yield(); // Parking returns at once if the thread is interrupted.
    }
    locked = result != -Libc.EAGAIN && Libc.check(result, "lock", name) == 0;
    return locked;
  }

  public void unlock() {
    if (locked) {
      Libc.FLOCK.bare(descriptor, LOCK_UN, 0, 0, 0);
      locked = false;
    }
  }

  int descriptor() {
    return descriptor;
  }

  public FileName.Status status() throws IOException {
    return requireNonNull(name.status(descriptor));
  }

  /** Returns fewer bytes only at the end of the file. */
  public byte[] read(long offset, int length) throws IOException {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment buffer = arena.allocate(length);
      return buffer.asSlice(0, read(offset, buffer)).toArray(JAVA_BYTE);
    }
  }

  /** Fills native memory, unless the file ends first. Returns the number of bytes. */
  public long read(long offset, MemorySegment into) throws IOException {
    long done = 0;
    for (long count = 1; count > 0 && done < into.byteSize(); done += count) {
      long left = into.byteSize() - done;
      count = Libc.PREAD.hopefully(descriptor, into.address() + done, left, offset + done, 0);
      Libc.check(count, "read", name);
    }
    return done;
  }

  public void write(long offset, byte[] bytes) throws IOException {
    try (Arena arena = Arena.ofConfined()) {
      write(offset, arena.allocateFrom(JAVA_BYTE, bytes));
    }
  }

  public void write(long offset, MemorySegment bytes) throws IOException {
    for (long done = 0; done < bytes.byteSize(); ) {
      long left = bytes.byteSize() - done;
      done +=
          Libc.check(
              Libc.PWRITE.hopefully(descriptor, bytes.address() + done, left, offset + done, 0),
              "write",
              name);
    }
  }

  public void force() throws IOException {
    Libc.check(Libc.FSYNC.call(descriptor), "write", name);
  }

  /** Gives the file real blocks up to a size, so that writing to a mapping cannot fill the disk. */
  public void allocate(long size) throws IOException {
    long error;
    do {
      error = Libc.FALLOCATE.call(descriptor, 0, size);
    } while (error == Libc.EINTR);
    if (error == Libc.ENOSPC) {
      // XFS and Btrfs want free space even for blocks that the file has.
      FileName.Status status = status();
      error = size <= status.size() && status.size() <= status.bytesOnDisk() ? 0 : error;
    }
    Libc.check(-error, "reserve " + size + " bytes for", name);
  }

  /** Sets the time of modification to now, if that is allowed. */
  public void touch() {
    Libc.FUTIMENS.bare(descriptor, 0, 0, 0, 0);
  }

  /**
   * Returns the names in a directory, with one character for each byte; or only those that may be
   * directories.
   */
  public List<String> list(boolean onlyDirectories) throws IOException {
    List<String> names = new ArrayList<>();
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment buffer = arena.allocate(4096, Long.BYTES);
      long size;
      while ((size = Libc.GETDENTS.hopefully(descriptor, buffer.address(), buffer.byteSize(), 0, 0))
          > 0) {
        for (long at = 0; at < size; at += buffer.get(JAVA_SHORT, at + ENTRY_LENGTH_AT)) {
          if (!onlyDirectories || (buffer.get(JAVA_BYTE, at + ENTRY_TYPE_AT) & ~DT_DIR) == 0) {
            names.add(buffer.getString(at + ENTRY_NAME_AT, ISO_8859_1));
          }
        }
      }
      Libc.check(size == -Libc.ENOENT || size == -Libc.ENOTDIR ? 0 : size, "list", name);
    }
    names.removeAll(List.of(".", ".."));
    return names;
  }

  public void truncate(long size) throws IOException {
    Libc.check(Libc.FTRUNCATE.call(descriptor, size), "shorten", name);
  }

  /** Maps the start of the file for reading, until the arena is closed. */
  public MemorySegment map(long size, Arena arena) throws IOException {
    return map(size, PROT_READ, arena).asReadOnly();
  }

  /** The same, for reading and writing. */
  public MemorySegment mapToWrite(long size, Arena arena) throws IOException {
    return map(size, PROT_READ | PROT_WRITE, arena);
  }

  private MemorySegment map(long size, int protection, Arena arena) throws IOException {
    long address =
        Libc.check(Libc.MMAP.call(0, size, protection, MAP_SHARED, descriptor, 0), "map", name);
    return Libc.memory(address, size, arena, _ -> Libc.MUNMAP.call(address, size));
  }

  @Override
  public void close() {
    try {
      unlock(); // A mapping, or a child forked meanwhile, would keep the lock.
    } finally {
      int open = descriptor;
      descriptor = -1;
      if (open >= 0) {
        Libc.CLOSE.bare(open, 0, 0, 0, 0);
      }
    }
  }
}
