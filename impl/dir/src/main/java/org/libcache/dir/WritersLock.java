package org.libcache.dir;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Objects;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The index as an open file, and the locks on it. If it is deleted or closed, the next writer opens
 * or makes it anew.
 *
 * <p>A file lock belongs to the whole process, and is lost when that closes any descriptor of the
 * file. So handles also take turns inside the JVM, on a monitor that all class loaders share.
 */
final class IndexFile {
  /** The locks are on bytes past the end, since on Windows they would bar reads and writes. */
  private static final long WRITERS_BYTE = 1L << 40;

  private static final long CHECK_NANOS = 1_000_000_000;

  final Ownership ownership;
  private final Layout layout;
  private volatile @Nullable Object monitor;
  private volatile @Nullable FileChannel channel;
  private volatile long checkedAt = System.nanoTime() - CHECK_NANOS;
  private volatile @Nullable Object identity;
  private boolean isClosed;

  IndexFile(Layout layout) {
    this.layout = layout;
    ownership = new Ownership(layout);
  }

  /** For the lock's holder. */
  FileChannel channel() throws ClosedChannelException {
    FileChannel open = channel;
    if (open == null) {
      throw new ClosedChannelException();
    }
    return open;
  }

  /** Runs something while no other thread or process changes the store. */
  <T extends @Nullable Object> T locked(Channels.Call<T> body) throws IOException {
    synchronized (monitor()) {
      while (true) {
        FileChannel open = isOpen() ? channel() : reopen(true);
        FileLock lock = lock(open);
        try {
          if (isCurrent()) {
            return body.run();
          }
        } finally {
          release(lock);
        }
        open.close();
      }
    }
  }

  /** Linux sees a deadlock where two processes' threads merely wait for each other's stores. */
  private static FileLock lock(FileChannel open) throws IOException {
    for (int tries = 1; ; tries++) {
      try {
        return open.lock(WRITERS_BYTE, 1, false);
      } catch (IOException e) {
        if (!open.isOpen() || tries == 1000) {
          throw e;
        }
        LockSupport.parkNanos(1_000_000);
      }
    }
  }

  /** For the lock's holder. Returns null if a live thread has the upload, in any process. */
  @Nullable FileLock tryLockUpload(int upload) throws IOException {
    try {
      return channel().tryLock(WRITERS_BYTE + 1 + upload, 1, false);
    } catch (OverlappingFileLockException e) {
      return null;
    }
  }

  static void release(FileLock lock) throws IOException {
    try {
      lock.release();
    } catch (ClosedChannelException e) {
      // That has released it.
    }
  }

  /** Records a use, if it can: a store that is read-only serves reads all the same. */
  void touch(int slot) throws IOException {
    try {
      if (System.nanoTime() - checkedAt >= CHECK_NANOS) {
        checkedAt = System.nanoTime();
        refresh();
      }
      FileChannel open = channel;
      if (open != null) {
        Index.touch(open, slot);
      }
    } catch (ClosedChannelException e) {
      checkedAt = System.nanoTime() - CHECK_NANOS;
    } catch (IOException e) {
      // Only the order of eviction suffers.
    }
  }

  /** A reader waits for the writers of its process only if the file must be opened again. */
  private void refresh() throws IOException {
    if (!isOpen() || !isCurrent()) {
      synchronized (monitor()) {
        if (!isOpen() || !isCurrent()) {
          reopen(false);
        }
      }
    }
  }

  /** Returns the header without changing anything, or null if there is no index. */
  byte @Nullable [] peek() throws IOException {
    if (Files.notExists(layout.index)) {
      return null;
    }
    synchronized (monitor()) {
      try (FileChannel reading = FileChannel.open(layout.index)) {
        return Index.readHeader(reading);
      }
    }
  }

  void close() throws IOException {
    Object known = monitor;
    synchronized (known == null ? this : known) {
      isClosed = true;
      closeChannel();
    }
  }

  private boolean isOpen() {
    FileChannel open = channel;
    return open != null && open.isOpen();
  }

  /** Says whether the open file is still the one in the directory. */
  private boolean isCurrent() throws IOException {
    try {
      return Objects.equals(identity, identify());
    } catch (NoSuchFileException e) {
      return false;
    }
  }

  private @Nullable Object identify() throws IOException {
    return Files.readAttributes(layout.index, BasicFileAttributes.class).fileKey();
  }

  private FileChannel reopen(boolean mayCreate) throws IOException {
    if (isClosed) {
      throw new IOException("the store is closed");
    }
    closeChannel();
    if (mayCreate && Files.notExists(layout.index, NOFOLLOW_LINKS)) {
      try {
        ownership.createIndex();
      } catch (FileAlreadyExistsException e) {
        // Another process was quicker, or opening it will say what is in the way.
      }
    }
    identity = identify(); // Taken first, so a file that is replaced meanwhile is not current.
    FileChannel opened = FileChannel.open(layout.index, READ, WRITE, NOFOLLOW_LINKS);
    channel = opened;
    return opened;
  }

  private void closeChannel() throws IOException {
    FileChannel open = channel;
    channel = null;
    if (open != null) {
      open.close();
    }
  }

  private Object monitor() throws IOException {
    Object known = monitor;
    if (known == null) {
      ownership.createRoot();
      known = ("org.libcache.dir " + layout.root.toRealPath().toUri()).intern();
      monitor = known;
    }
    return known;
  }
}
