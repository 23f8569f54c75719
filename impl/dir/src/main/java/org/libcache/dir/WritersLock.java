package org.libcache.dir;

import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Makes the writers of all processes take turns, and keeps their index open.
 *
 * <p>A file lock belongs to the whole process, and is lost when that closes any descriptor of the
 * file, as an interrupt does. So the locks have a file of their own, and a JVM's handles open, lock
 * and close that only on a monitor which all class loaders share.
 */
final class WritersLock {
  private static final long CHECK_NANOS = 100_000_000;
  private static final int MOST_TRIES = 30_000;

  final SharedFile index;

  /** Whether others may have written under another lock, since its file was deleted. */
  boolean wasBypassed;

  /** Is told when the index has been opened anew. */
  Runnable onNewIndex = () -> {};

  private final Layout layout;
  private final Ownership ownership;
  private final SharedFile locks;
  private volatile @Nullable Object monitor;
  private long checkedAt;

  WritersLock(Layout layout, Ownership ownership) {
    this.layout = layout;
    this.ownership = ownership;
    index = new SharedFile(layout.index, ownership);
    locks = new SharedFile(layout.lock, ownership);
  }

  /** Runs something while no other thread or process changes the store. */
  <T extends @Nullable Object> T run(Channels.Call<T> body) throws IOException {
    synchronized (monitor()) {
      for (boolean mustReopen = !locks.isOpen(); ; mustReopen = true) {
        if (mustReopen) {
          wasBypassed |= locks.reopen(true);
        }
        FileLock lock = lock(locks.channel());
        try {
          if (isRightLock()) {
            return body.run();
          }
        } finally {
          release(lock);
        }
      }
    }
  }

  /** The lock's file goes with the index, as a rule, so by itself it is looked at less often. */
  private boolean isRightLock() throws IOException {
    boolean isIndexCurrent = index.isCurrent();
    if (!isIndexCurrent || System.nanoTime() - checkedAt >= CHECK_NANOS) {
      if (!locks.isCurrent()) {
        return false;
      }
      checkedAt = System.nanoTime();
    }
    if (!isIndexCurrent) {
      ownership.lookAgain();
      index.reopen(true);
      onNewIndex.run();
    }
    return true;
  }

  /**
   * Linux sees a deadlock where two processes' threads merely wait for each other's stores. And a
   * handle that came by another path, such as a bind mount, has another monitor.
   */
  private static FileLock lock(FileChannel channel) throws IOException {
    for (int tries = 1; ; tries++) {
      try {
        return channel.lock(0, 1, false);
      } catch (OverlappingFileLockException e) {
        if (tries >= MOST_TRIES) {
          throw new IOException("another handle has not let go of the lock", e);
        }
      } catch (IOException e) {
        if (!channel.isOpen() || tries >= MOST_TRIES / 30) {
          throw e;
        }
      }
      LockSupport.parkNanos(1_000_000);
    }
  }

  /** For the lock's holder. Returns null if a live thread has the upload, in any process. */
  @Nullable FileLock tryLockUpload(int upload) throws IOException {
    try {
      return locks.channel().tryLock(1L + upload, 1, false);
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

  void close() throws IOException {
    Object known = monitor;
    synchronized (known == null ? this : known) {
      try {
        index.close();
      } finally {
        locks.close();
      }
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
