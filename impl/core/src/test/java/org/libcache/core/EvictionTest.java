package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.CacheStats;
import org.libcache.EvictionCause;
import org.libcache.Lease;
import org.libcache.Loaded;

/** What is evicted first, which the contract leaves open, and how it is counted. */
class EvictionTest {
  private Cache<Integer, Object> cache =
      Cache.create("eviction", CacheAttributes.<Integer, Object>builder().build());

  @AfterEach
  void checkInvariants() {
    Invariants.check(cache);
  }

  private void request(int from, int to, long cost) {
    for (int key = from; key < to; key++) {
      cache.acquire(key, k -> Loaded.of(new Object(), cost)).close();
    }
  }

  private boolean has(int key) {
    try (Lease<Object> lease = cache.acquireIfPresent(key)) {
      return lease != null;
    }
  }

  private long present(int from, int to) {
    return IntStream.range(from, to).filter(this::has).count();
  }

  /** The hot keys are more than the list of touches holds, and the costs more than an int. */
  @ParameterizedTest
  @ValueSource(longs = {1, 1L << 40})
  void hotKeysSurviveAScan(long cost) {
    cache.setCostLimit(1000 * cost);
    for (int round = 0; round < 6; round++) {
      request(0, 500, cost);
    }
    request(1000, 4000, cost);
    assertThat(present(0, 500)).isGreaterThan(490);
    assertThat(cache.stats().count()).isEqualTo(1000);
  }

  /** Costly keys are used twice as often, so by use alone they have the better claim. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void cheapValuesDisplaceCostlyOnesUnlessWeightingIsPlain(boolean plain) {
    cache =
        Cache.create(
            "eviction", CacheAttributes.<Integer, Object>builder().plainWeighting(plain).build());
    cache.setCostLimit(2000);
    for (int round = 0; round < 5; round++) {
      request(0, 100, 100);
      request(0, 100, 100);
      request(1000, 2000, 1);
    }
    assertThat(present(1000, 2000) > 950).isEqualTo(!plain);
  }

  @ParameterizedTest
  @CsvSource({"100, 0", "500, 0", "900, 0", "100, 3000", "500, 3000", "900, 3000"})
  void aCostlyValueThatIsHotStaysThroughAScan(long cost, int firstUse) {
    cache.setCostLimit(1000);
    int misses = 0;
    for (int key = 1; key < 10_000; key += 20) {
      if (key > firstUse && !has(0)) {
        misses++;
        request(0, 1, cost);
      }
      request(key, key + 20, 1);
    }
    assertThat(misses).isLessThan(10);
    assertThat(has(0)).isTrue();
  }

  @Test
  void aFirstLimitEvictsTheLeastRecentlyUsed() {
    request(0, 1000, 1);
    request(0, 300, 1);
    cache.setCountLimit(400);
    assertThat(present(0, 300)).isEqualTo(300);
    assertThat(present(900, 1000)).isEqualTo(100);
  }

  @Test
  void aChangeOfScaleKeepsTheHotKeys() {
    cache.setCountLimit(1000);
    request(0, 1000, 10);
    for (int round = 0; round < 4; round++) {
      request(0, 100, 10);
    }
    cache.setCostLimit(2000);
    assertThat(present(0, 100)).isEqualTo(100);
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 10_000})
  void theCostLimitSparesWhatCostsNothing(long countLimit) {
    cache.setCostLimit(10);
    cache.setCountLimit(countLimit);
    request(0, 500, 0);
    request(500, 1000, 1);
    assertThat(present(0, 500)).isEqualTo(500);
  }

  @Test
  void statisticsSayWhatHappened() {
    cache.setCostLimit(10);
    request(0, 3, 4);
    request(3, 4, 11);
    cache.setCountLimit(1);
    cache.invalidateAll();
    request(4, 5, 7);
    try (Lease<Object> lease = cache.acquireIfPresent(4)) {
      CacheStats stats = cache.stats();
      assertThat(lease).isNotNull();
      assertThat(stats.evictions(EvictionCause.PURGED)).isZero();
      assertThat(stats)
          .hasToString(
              "hits=1, misses=5, keys=1, values=1, cost=7, heldCost=7, evictions=3,"
                  + " evictions.cost_limit=1, evictions.count_limit=1, evictions.oversized=1");
    }
  }
}
