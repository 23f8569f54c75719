package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Lease;

/**
 * Keys that are never removed are read while the table grows, shrinks, and moves and reuses slots.
 */
@Timeout(120)
class ResizingTest {
  private static final int STABLE = 200;
  private static final int PASSING = 12_000;

  private final Integer[] values = new Integer[STABLE];
  private final AtomicBoolean isOver = new AtomicBoolean();

  @ParameterizedTest
  @CsvSource({"false, false", "true, false", "true, true"})
  void noReaderMissesOrGetsAnothersValue(boolean hasCallbacks, boolean plain) throws Exception {
    var attributes = CacheAttributes.<Integer, Integer>builder().plainWeighting(plain);
    if (hasCallbacks) {
      attributes.valueRelease(value -> {});
    }
    Cache<Integer, Integer> cache =
        Cache.create("resizing", attributes.countLimit(1 << 20).build());
    for (int key = 0; key < STABLE; key++) {
      values[key] = key % 2 == 0 ? (Integer) (1000 + key / 2) : values[key - 1];
      cache.put(key, values[key], 1);
    }
    List<Threads.Task<Object>> readers = new ArrayList<>();
    for (int seed = 0; seed < 3; seed++) {
      var random = new SplittableRandom(seed);
      readers.add(Threads.start(() -> read(cache, random)));
    }
    try {
      for (int round = 0; round < 15; round++) {
        growAndShrink(cache);
      }
    } finally {
      isOver.set(true);
    }
    for (var reader : readers) {
      reader.get();
    }
    Invariants.check(cache);
    assertThat(cache.destroy()).isZero();
  }

  /** The stable keys are set again among the others, so that they land in high slots. */
  private void growAndShrink(Cache<Integer, Integer> cache) {
    for (int i = 0; i < PASSING; i++) {
      cache.put(STABLE + i, -1 - i, 1);
      if (i % (PASSING / STABLE * 2) == 0) {
        int key = i / (PASSING / STABLE);
        Integer value = 1000 + key / 2;
        cache.put(key, value, 1, Duration.ofDays(key % 4 == 0 ? 1 : 1 << 30));
        cache.put(key + 1, value, 1);
      }
    }
    for (int i = 0; i < PASSING; i++) {
      assertThat(cache.invalidate(STABLE + i * 7 % PASSING)).isTrue();
    }
  }

  private Object read(Cache<Integer, Integer> cache, SplittableRandom random) {
    while (!isOver.get()) {
      int key = random.nextInt(random.nextBoolean() ? STABLE : STABLE + PASSING);
      try (Lease<Integer> lease = cache.acquireIfPresent(key)) {
        int expected = key < STABLE ? 1000 + key / 2 : STABLE - 1 - key;
        if (lease == null ? key < STABLE : lease.value() != expected) {
          throw new AssertionError(
              "key " + key + " gave " + (lease == null ? null : lease.value()));
        }
      }
    }
    return null;
  }
}
