package org.libcache.core.tier;

import java.nio.ByteBuffer;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.locks.ReentrantLock;

/** A lock for each key that is in use, so that one key's I/O never holds up another's. */
final class KeyLocks {
  /** One key's lock. */
  static final class KeyLock {
    final ReentrantLock lock = new ReentrantLock();

    /** Counts reads that found nothing, so that those who waited for one need not repeat it. */
    volatile int misses;

    private final ByteBuffer key;
    private int users;

    private KeyLock(ByteBuffer key) {
      this.key = key;
    }

    @SuppressWarnings("NonAtomicVolatileUpdate") // The caller has the lock.
    void countMiss() {
      misses++;
    }
  }

  private final ConcurrentMap<ByteBuffer, KeyLock> locks = new ConcurrentHashMap<>();

  /** Returns the key's lock, not yet locked. It stays the same until each user has left. */
  KeyLock join(byte[] key) {
    return locks.compute(
        ByteBuffer.wrap(key),
        (wrapped, existing) -> {
          KeyLock joined = existing == null ? new KeyLock(wrapped) : existing;
          joined.users++;
          return joined;
        });
  }

  void leave(KeyLock joined) {
    locks.computeIfPresent(joined.key, (key, existing) -> --existing.users == 0 ? null : existing);
  }
}
