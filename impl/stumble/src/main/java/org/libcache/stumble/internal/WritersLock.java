package org.libcache.stumble.internal;

import java.io.IOException;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;

/**
 * Excludes every other writer, in any process, and ends with its own.
 *
 * <p>Opening the file takes longer than a change, so a descriptor is used again; but only within
 * one millisecond. A forked child shares the descriptor, and would keep the lock of a parent that
 * was killed while it held that one.
 */
final class WritersLock {
  private final ReentrantLock threads = new ReentrantLock();
  private final FileName name;
  private @Nullable OpenFile file;
  private FileName.@Nullable Status status;
  private long openedAt;

  /** Something to do with the locked file. */
  interface Task<T extends @Nullable Object> {
    T run(OpenFile file, FileName.Status status) throws IOException;
  }

  WritersLock(FileName name) {
    this.name = name;
  }

  /**
   * Makes an empty file if there is none. A status from the same millisecond is used again if it is
   * as expected.
   */
  <T extends @Nullable Object> T run(Predicate<FileName.Status> isExpected, Task<T> task)
      throws IOException {
    threads.lock();
    try {
      while (true) {
        long now = System.currentTimeMillis();
        if (file == null || now != openedAt) {
          forget();
          file = name.openOrCreate();
          openedAt = now;
        }
        OpenFile open = file;
        try {
          open.lock(true);
          if (status == null || !isExpected.test(status)) {
            status = open.status();
          }
          if (!status.isDeleted()) {
            return task.run(open, status);
          }
        } finally {
          open.unlock();
        }
        forget();
      }
    } catch (InternalError e) {
      forget(); // The JVM throws this late, so it may have come in place of the unlocking.
      throw e;
    } finally {
      threads.unlock();
    }
  }

  /** Closes the descriptor. */
  void forget() {
    threads.lock();
    try (OpenFile _ = file) {
      file = null;
      status = null;
    } finally {
      threads.unlock();
    }
  }
}
