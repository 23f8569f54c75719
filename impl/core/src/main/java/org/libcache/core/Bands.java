package org.libcache.core;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Finds the record of least worth in constant time. A band has those whose uses per unit of weight
 * are within a factor of two. Worth is that plus a floor which only rises, so within a band the
 * order of arrival is near enough the order of worth.
 */
final class Bands<K, V extends @Nullable Object> {
  private final List<RecordQueue<K, V>> queues = new ArrayList<>();

  /** A bit for each band that is not empty. */
  private long occupied;

  Bands() {
    for (int i = 0; i < Long.SIZE; i++) {
      queues.add(new RecordQueue<>());
    }
  }

  static byte bandOf(double density) {
    return (byte) (Math.getExponent(density) + Integer.SIZE);
  }

  void add(ValueRecord<K, V> record) {
    queues.get(record.band).addWarmest(record);
    occupied |= 1L << record.band;
  }

  void remove(ValueRecord<K, V> record) {
    RecordQueue<K, V> queue = queues.get(record.band);
    queue.remove(record);
    if (queue.coldest() == null) {
      occupied &= ~(1L << record.band);
    }
  }

  @Nullable ValueRecord<K, V> least() {
    ValueRecord<K, V> least = null;
    for (long left = occupied; left != 0; left &= left - 1) {
      ValueRecord<K, V> first = queues.get(Long.numberOfTrailingZeros(left)).coldest();
      if (least == null || (first != null && first.worth < least.worth)) {
        least = first;
      }
    }
    return least;
  }
}
