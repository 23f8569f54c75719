package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigInteger;
import org.libcache.Cache;

/** Checks the inside of a cache that no thread is using. */
final class Invariants {
  private Invariants() {}

  static <K, V> void check(Cache<K, V> cache) {
    Contents<K, V> contents = ((JavaCache<K, V>) cache).engine().memory().contents;
    long keys = 0;
    long watched = 0;
    long values = 0;
    BigInteger cost = BigInteger.ZERO;
    for (var r = contents.records.first(); r != null; r = contents.records.after(r)) {
      values++;
      cost = cost.add(BigInteger.valueOf(r.cost));
      boolean hashedByOwnKey = !r.hasKey();
      for (var entry = r.firstKey; entry != null; entry = entry.nextSibling) {
        keys++;
        watched += entry.terms == null || entry.terms.watch == null ? 0 : 1;
        hashedByOwnKey |= entry.hash == r.hashCode();
        assertThat(entry.record).isSameAs(r);
      }
      assertThat(hashedByOwnKey).as("hashed by one of its own keys").isTrue();
      check(r, contents);
    }
    assertThat(contents.keys.size()).isEqualTo(keys);
    assertThat(contents.watches.size()).isEqualTo(watched);
    assertThat(contents.records.size()).isEqualTo(values);
    assertThat(cache.stats().cost())
        .isEqualTo(cost.min(BigInteger.valueOf(Long.MAX_VALUE)).longValue());
  }

  private static void check(ValueRecord<?, ?> record, Contents<?, ?> contents) {
    long limit = contents.ledger.costLimit();
    boolean evictable = record.hasKey() && !record.oversized;
    assertThat(record.disposed).isFalse();
    assertThat(record.oversized).isEqualTo(limit != 0 && record.cost > limit);
    assertThat(record.place != Evictor.Place.NOWHERE).isEqualTo(evictable);
    if (!evictable || record.place == Evictor.Place.PARKED) {
      assertThat(record.isPinned()).as("pinned").isTrue();
      assertThat(record.isOpen()).as("open").isFalse();
    } else {
      assertThat(contents.ledger.excess()).isNull();
    }
  }
}
