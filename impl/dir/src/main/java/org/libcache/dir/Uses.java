package org.libcache.dir;

import java.io.IOException;
import java.nio.channels.ClosedChannelException;

/** The readers' way to the index. It takes no lock, and shares nothing with the writers'. */
final class Uses {
  private static final long CHECK_NANOS = 1_000_000_000;

  private final SharedFile index;
  private volatile long checkedAt = System.nanoTime() - CHECK_NANOS;

  Uses(SharedFile index) {
    this.index = index;
  }

  /** Records a use, if it can: a store that is read-only serves reads all the same. */
  void record(int slot) {
    try {
      if (System.nanoTime() - checkedAt >= CHECK_NANOS) {
        check();
      }
      if (index.isOpen()) {
        Index.touch(index.channel(), slot);
      }
    } catch (ClosedChannelException e) {
      checkedAt = System.nanoTime() - CHECK_NANOS;
    } catch (IOException e) {
      // Only the order of eviction suffers.
    }
  }

  /** Has the next use see whether the index is still the same. */
  void lookAgain() {
    checkedAt = System.nanoTime() - CHECK_NANOS;
  }

  private synchronized void check() throws IOException {
    try {
      if (!index.isCurrent()) {
        index.reopen(false);
      }
    } finally {
      checkedAt = System.nanoTime();
    }
  }

  void close() throws IOException {
    index.close();
  }
}
