package org.libcache.mtac.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** A file descriptor, for one thread at a time. */
final class OpenFile implements AutoCloseable {
  private static final int LOCK_EX = 2;
  private static final int LOCK_UN = 8;
  private static final int PROT_READ = 1;
  private static final int MAP_SHARED = 1;

  private final FileName name;
  private int descriptor;
  private boolean locked;

  OpenFile(FileName name, int descriptor) {
    this.name = name;
    this.descriptor = descriptor;
  }

  /** Waits for a lock that excludes every other handle, in any process, and ends with its own. */
  static OpenFile lock(FileName name) throws IOException {
    while (true) {
      OpenFile file = name.openOrCreate();
      try {
        Libc.check(Libc.FLOCK.call(file.descriptor, LOCK_EX), "lock", name);
        FileName.Status named = name.status();
        file.locked = named != null && named.inode() == file.status().inode();
        if (file.locked) {
          return file;
        }
      } finally {
        if (!file.locked) {
          file.close();
        }
      }
    }
  }

  FileName.Status status() throws IOException {
    return requireNonNull(name.status(descriptor));
  }

  /** Returns fewer bytes only at the end of the file. */
  byte[] read(long offset, int length) throws IOException {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment buffer = arena.allocate(length);
      long done = 0;
      for (long count = 1; count > 0 && done < length; done += count) {
        count = Libc.PREAD.call(descriptor, buffer.address() + done, length - done, offset + done);
        Libc.check(count, "read", name);
      }
      return buffer.asSlice(0, done).toArray(JAVA_BYTE);
    }
  }

  void write(long offset, byte[] bytes) throws IOException {
    try (Arena arena = Arena.ofConfined()) {
      write(offset, arena.allocateFrom(JAVA_BYTE, bytes));
    }
  }

  void write(long offset, MemorySegment bytes) throws IOException {
    for (long done = 0; done < bytes.byteSize(); ) {
      long left = bytes.byteSize() - done;
      done +=
          Libc.check(
              Libc.PWRITE.call(descriptor, bytes.address() + done, left, offset + done),
              "write",
              name);
    }
  }

  void force() throws IOException {
    Libc.check(Libc.FSYNC.call(descriptor), "write", name);
  }

  /** Maps the start of the file for reading, until the arena is closed. */
  MemorySegment map(long size, Arena arena) throws IOException {
    long address =
        Libc.check(Libc.MMAP.call(0, size, PROT_READ, MAP_SHARED, descriptor, 0), "map", name);
    return MemorySegment.ofAddress(address)
        .reinterpret(size, arena, _ -> Libc.MUNMAP.call(address, size));
  }

  @Override
  public void close() {
    if (locked) {
      Libc.FLOCK.call(descriptor, LOCK_UN); // A child forked meanwhile shares the descriptor.
    }
    if (descriptor >= 0) {
      Libc.CLOSE.call(descriptor);
    }
    descriptor = -1;
    locked = false;
  }
}
