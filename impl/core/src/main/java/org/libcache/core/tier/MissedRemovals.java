package org.libcache.core.tier;

import java.nio.ByteBuffer;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;

/**
 * The removals that a tier has yet to make: of some keys, or if they are too many, of all. Only a
 * repair waits for I/O, or for another repair.
 */
final class MissedRemovals {
  /** Each value stands for one miss, so that a repair does not forget a later one. */
  private final Map<ByteBuffer, Object> keys = new ConcurrentHashMap<>();

  private final AtomicLong clearingsWanted = new AtomicLong();
  private volatile long clearingsMade;

  void add(byte[] key, int most) {
    try {
      if (keys.size() < most) {
        keys.put(ByteBuffer.wrap(key), new Object());
        return;
      }
    } catch (OutOfMemoryError e) {
      // Then it goes for all keys.
    }
    addAll();
  }

  void addAll() {
    clearingsWanted.incrementAndGet();
  }

  boolean isEmpty() {
    return keys.isEmpty() && !needsClearing();
  }

  /** Looks in this order, since a clearing empties the keys first. */
  boolean includes(byte[] key) {
    return (!keys.isEmpty() && keys.containsKey(ByteBuffer.wrap(key))) || needsClearing();
  }

  private boolean needsClearing() {
    return clearingsMade != clearingsWanted.get();
  }

  /** Makes up for what was missed before the call. It, and its two means, say if they succeeded. */
  @SuppressWarnings("ByteBufferBackingArray") // Each wraps a whole array.
  synchronized boolean repair(BooleanSupplier clear, Predicate<byte[]> remove) {
    long wanted = clearingsWanted.get();
    if (wanted != clearingsMade) {
      keys.clear();
      if (!clear.getAsBoolean()) {
        return false;
      }
      clearingsMade = wanted;
    }
    for (var misses = keys.entrySet().iterator(); misses.hasNext(); ) {
      var miss = misses.next();
      if (!remove.test(miss.getKey().array())) {
        return false;
      }
      keys.remove(miss.getKey(), miss.getValue());
    }
    return true;
  }
}
