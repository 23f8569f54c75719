package org.libcache.core;

import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * Hits that the {@link Evictor} has yet to learn of. A record counts its own, and is listed here
 * once, so while nothing is being stored a hit writes nothing shared.
 *
 * <p>When the list is full a record goes unlisted. Its count remains, and earns it a second chance
 * if it is chosen for eviction.
 */
final class Touches<K, V extends @Nullable Object> {
  static final int CAPACITY = 128;

  /** Caffeine's frequencies stop here too. */
  private static final int MAX_COUNT = 15;

  private static final int LISTED = MAX_COUNT + 1;

  private final AtomicReferenceArray<@Nullable ValueRecord<K, V>> ring =
      new AtomicReferenceArray<>(CAPACITY);
  private final AtomicLong written = new AtomicLong();
  private volatile long read;

  /** Notes a hit. Any thread may call this. */
  void note(ValueRecord<K, V> record) {
    add(record, 1);
    if ((record.touches & LISTED) == 0) {
      long position = written.get();
      if (position - read < CAPACITY && written.compareAndSet(position, position + 1)) {
        record.touches = (byte) (record.touches | LISTED);
        ring.lazySet((int) (position % CAPACITY), record);
      }
    }
  }

  /** Returns the record that was listed first. Needs the cache's lock. */
  @Nullable ValueRecord<K, V> poll() {
    long position = read;
    ValueRecord<K, V> record = ring.get((int) (position % CAPACITY));
    if (record != null) {
      ring.lazySet((int) (position % CAPACITY), null);
      read = position + 1;
    }
    return record;
  }

  static void add(ValueRecord<?, ?> record, int hits) {
    int touches = record.touches;
    int count = touches & MAX_COUNT;
    if (count < MAX_COUNT) {
      record.touches = (byte) ((touches & LISTED) | Math.min(count + hits, MAX_COUNT));
    }
  }

  static boolean any(ValueRecord<?, ?> record) {
    return (record.touches & MAX_COUNT) != 0;
  }

  /** Returns a record's count, and starts it again. */
  static int take(ValueRecord<?, ?> record) {
    int count = record.touches & MAX_COUNT;
    record.touches = 0;
    return count;
  }
}
