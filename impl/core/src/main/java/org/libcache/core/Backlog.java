package org.libcache.core;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.libcache.EvictionCause;

/**
 * Decides, under the cache's lock, which values must be written to tiers. Each such value gets a
 * lease, and the thread that made the decision writes it once it has let go of the lock.
 */
final class Backlog<K, V extends @Nullable Object> {
  /**
   * One value to write.
   *
   * @param tiers a bit for each tier to write to
   * @param isLastChance whether the value cannot be tried again if this fails
   * @param cause why it is to be evicted afterwards, if it is
   */
  record Write<K, V extends @Nullable Object>(
      ValueRecord<K, V> record,
      List<Terms<K, V>> terms,
      int tiers,
      boolean isLastChance,
      @Nullable EvictionCause cause) {}

  private static final int ALL = -1;

  @SuppressWarnings("ThreadLocalUsage") // Each cache has its own writes.
  private final ThreadLocal<ArrayDeque<Write<K, V>>> writes =
      ThreadLocal.withInitial(ArrayDeque::new);

  /** The number of writes, of all threads, whose leases are still there. */
  final AtomicInteger unfinished = new AtomicInteger();

  /** A bit for each tier that is written through. */
  int through;

  /**
   * Learns that a closed record is without a hold for the first time since it was set. The keys
   * that were set since come first, and only they are looked at: one value may have millions.
   */
  void ripen(ValueRecord<K, V> record) {
    record.fresh = false;
    Entry<K, V> end = record.firstKey;
    for (; end != null && end.terms != null && !end.terms.ripe; end = end.nextSibling) {
      end.terms.ripe = true;
    }
    defer(record, end, record.purges ? ALL : through, record.purges, null);
  }

  /** Says whether a victim must be written first. */
  boolean deferEviction(ValueRecord<K, V> record, EvictionCause cause) {
    return cause != EvictionCause.PURGED && defer(record, null, ALL, true, cause);
  }

  void deferFlush(ValueRecord<K, V> record) {
    defer(record, null, ALL, false, null);
  }

  /** Returns the calling thread's next write. Needs no lock. */
  @Nullable Write<K, V> next() {
    return writes.get().poll();
  }

  /** Considers the record's keys before the given one, or all. */
  private boolean defer(
      ValueRecord<K, V> record,
      @Nullable Entry<K, V> end,
      int tiers,
      boolean isLastChance,
      @Nullable EvictionCause cause) {
    try {
      List<Terms<K, V>> unwritten = null;
      for (var entry = record.firstKey;
          entry != null && !entry.equals(end);
          entry = entry.nextSibling) {
        Terms<K, V> terms = entry.terms;
        if (terms != null && terms.ripe && (terms.unwritten & tiers) != 0) {
          unwritten = unwritten == null ? new ArrayList<>(1) : unwritten;
          unwritten.add(terms);
        }
      }
      if (unwritten == null) {
        return false;
      }
      writes.get().add(new Write<>(record, unwritten, tiers, isLastChance, cause));
    } catch (OutOfMemoryError e) {
      giveUp(record);
      return false;
    }
    record.add(Hold.LEASE, 1);
    unfinished.incrementAndGet();
    return true;
  }

  /** The record may be made purgeable next, and could then no longer be encoded. */
  private void giveUp(ValueRecord<K, V> record) {
    for (var entry = record.firstKey; entry != null; entry = entry.nextSibling) {
      if (entry.terms != null) {
        entry.terms.ripe = false;
      }
    }
  }
}
