package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.CacheAttributes.Release;
import org.libcache.Codec;
import org.libcache.EvictionCause;
import org.libcache.Lease;
import org.libcache.core.pressure.PressureMonitor;
import org.libcache.tier.WriteMode;

/** The two clocks, and the upkeep that releases what nobody asks for. */
@Timeout(60)
class ExpiryTest {
  private static final long HOUR = 3_600_000;

  private volatile long steady;
  private volatile long wall = 100 * HOUR;
  private final List<String> released = new CopyOnWriteArrayList<>();
  private final PressureMonitor monitor = new PressureMonitor(List.of(), () -> 0, () -> {}, false);

  private Cache<String, String> create(Release<String> release) {
    var attributes = CacheAttributes.<String, String>builder().valueRelease(release).build();
    return new JavaCache<>("expiry", attributes, monitor, new FakeClock(() -> steady, () -> wall));
  }

  private static boolean has(Cache<String, String> cache, String key) {
    try (Lease<String> lease = cache.acquireIfPresent(key)) {
      return lease != null;
    }
  }

  private static void fill(Cache<String, String> cache, String prefix, int count) {
    for (int i = 0; i < count; i++) {
      cache.put(prefix + i, prefix + i, 1, Duration.ofMillis(100));
    }
  }

  private void workUntilIdle() {
    while (monitor.work() == 0) {
      Thread.onSpinWait();
    }
  }

  @Test
  void aStepOfTheWallClockNeitherEndsNorProlongsAKeyInMemory() throws Exception {
    var cache = create(released::add);
    MapTier tier = new MapTier();
    cache.addTier(tier, WriteMode.THROUGH, Codec.strings(), Codec.strings());
    fill(cache, "k", 1);
    assertThat(tier.get("k0".getBytes()).expiresAt()).isEqualTo(wall + 100);
    tier.clear();
    wall += HOUR;
    assertThat(has(cache, "k0")).isTrue();
    wall -= 2 * HOUR;
    steady += 100;
    assertThat(has(cache, "k0")).isFalse();
  }

  @Test
  void whateverIsAskedForEachKeyIsReleasedWhenItIsDueAndNotBefore() {
    var cache = create(released::add);
    var random = new SplittableRandom(15);
    var deadlines = new TreeMap<String, Long>();
    for (int step = 0; step < 30_000; step++) {
      String key = "k" + random.nextInt(5000);
      int millis = 1 + random.nextInt(step / 10_000 == 1 ? 20 : 5000);
      if (step % 5 == 0) {
        assertThat(has(cache, key)).isEqualTo(deadlines.getOrDefault(key, 0L) > steady);
      } else {
        cache.put(key, "v" + step, 1, Duration.ofMillis(millis));
        deadlines.put(key, steady + millis);
      }
      if (step % 200 == 0) {
        steady += 100;
        has(cache, deadlines.isEmpty() ? key : deadlines.firstKey());
        workUntilIdle();
        deadlines.values().removeIf(deadline -> deadline <= steady);
        assertThat(cache.stats().count()).isEqualTo(deadlines.size());
        Invariants.check(cache);
      }
    }
  }

  @Test
  void aLimitTakesWhatHasExpiredBeforeWhatHasNot() {
    var cache = create(released::add);
    cache.setCostLimit(11);
    cache.put("lasting", "lasting", 1);
    fill(cache, "k", 10);
    steady += 100;
    cache.put("large", "large", 10);
    assertThat(has(cache, "lasting")).isTrue();
    assertThat(cache.stats().evictions(EvictionCause.COST_LIMIT)).isZero();
  }

  @Test
  void slowReleasesGoOneAtATimeAndOtherCachesGetTheirTurns() {
    List<Cache<String, String>> caches = new ArrayList<>();
    caches.add(
        create(
            value -> {
              Thread.sleep(2);
              released.add(value);
            }));
    caches.add(create(value -> {}));
    fill(caches.get(0), "slow", 1000);
    fill(caches.get(1), "quick", 1000);
    steady += 100;
    assertThat(monitor.work()).isZero();
    assertThat(released).hasSize(1);
    caches.get(0).put("new", "new", 1);
    assertThat(released).hasSize(2);
    while (caches.get(1).stats().count() > 0) {
      monitor.work();
    }
    assertThat(released).hasSizeLessThan(900);
  }
}
