package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Lease;
import org.libcache.Loaded;

/** Keys with one hash. */
class CollisionTest {
  private long comparisons;
  private boolean orderThrows;

  private final class Key implements Comparable<Key> {
    final int id;

    Key(int id) {
      this.id = id;
    }

    @Override
    public int hashCode() {
      return 7;
    }

    @Override
    public boolean equals(Object other) {
      comparisons++;
      return other instanceof Key key && key.id == id;
    }

    @Override
    public int compareTo(Key other) {
      comparisons++;
      if (orderThrows) {
        throw new IllegalStateException();
      }
      return Integer.compare(id, other.id);
    }
  }

  @Test
  void comparableKeysTakeALogarithmicNumberOfComparisons() {
    Cache<Key, Integer> cache =
        Cache.create("trees", CacheAttributes.<Key, Integer>builder().countLimit(4000).build());
    for (int id = 0; id < 8000; id++) {
      cache.acquire(new Key(id), key -> Loaded.of(key.id, 1)).close();
      cache.put(new Key(id), id, 1);
      try (Lease<Integer> lease = cache.acquireIfPresent(new Key(id))) {
        assertThat(lease.value()).isEqualTo(id);
      }
    }
    assertThat(comparisons / 8000).isLessThan(400);
    Invariants.check(cache);
  }

  @Test
  void anOrderThatThrowsOrDisagreesWithEqualsAndKeysOfOtherClassesDoNoHarm() {
    Cache<Object, Integer> cache =
        Cache.create("mixed", CacheAttributes.<Object, Integer>builder().keyHash(key -> 1).build());
    for (boolean throwsLater : List.of(false, true)) {
      List<Object> keys = new ArrayList<>();
      for (int i = 0; i < 50; i++) {
        keys.add(throwsLater ? new Key(i) : BigDecimal.valueOf(i / 2).setScale(i % 2));
      }
      IntStream.range(0, 20).forEach(i -> keys.add(i % 2 == 0 ? List.of(i) : "text" + i));
      IntStream.range(0, keys.size()).forEach(i -> cache.put(keys.get(i), i, 1));
      orderThrows = throwsLater;
      for (int i = 0; i < keys.size(); i++) {
        try (Lease<Integer> lease = cache.acquireIfPresent(keys.get(i))) {
          assertThat(lease.value()).isEqualTo(i);
        }
        assertThat(cache.invalidate(keys.get(i))).isTrue();
        assertThat(cache.acquireIfPresent(keys.get(i))).isNull();
      }
      assertThat(cache.stats().keyCount()).isZero();
    }
  }
}
