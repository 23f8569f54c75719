package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.EvictionCause;
import org.libcache.Lease;
import org.libcache.MemoryPressure;
import org.libcache.core.gauge.Reading;
import org.libcache.core.pressure.PressureMonitor;

/** The monitor, with a pretended process, a fake clock, and the test as its thread. */
class PressureMonitorTest {
  private static final long MIB = 1 << 20;
  private static final long LIMIT = 1000 * MIB;
  private static final long SECOND = 1_000_000_000;

  private record Block(long size) {}

  private final List<Cache<Integer, Block>> caches = new ArrayList<>();
  private long now;
  private long hosts;
  private long cached;
  private long peak;
  private boolean allocatorKeepsMemory;
  private boolean unreadable;
  private int readings;
  private int nextKey;

  private PressureMonitor monitor = newMonitor();

  private PressureMonitor newMonitor() {
    return new PressureMonitor(List.of(this::read), () -> now, () -> {}, false);
  }

  private Reading read() {
    readings++;
    return unreadable ? null : Reading.of(allocatorKeepsMemory ? peak : hosts + cached, LIMIT);
  }

  @AfterEach
  void checkInvariants() {
    caches.forEach(Invariants::check);
  }

  private Cache<Integer, Block> newCache() {
    var attributes =
        CacheAttributes.<Integer, Block>builder().valueRelease(block -> cached -= block.size());
    caches.add(new JavaCache<>("pressed", attributes.build(), monitor));
    return caches.get(caches.size() - 1);
  }

  /** Writes a byte each nanosecond, at cost 0. Returns the first key. */
  private int write(Cache<Integer, Block> cache, int count, long size, boolean monitorRuns) {
    for (int i = 0; i < count; i++) {
      now += size;
      cached += size;
      peak = Math.max(peak, hosts + cached);
      cache.put(nextKey++, new Block(size), 0);
      if (monitorRuns && i % 4 == 0) {
        monitor.work();
      }
    }
    return nextKey - count;
  }

  private void pass(long seconds) {
    for (int i = 0; i < seconds; i++) {
      now += SECOND;
      monitor.work();
    }
  }

  private static int present(Cache<Integer, Block> cache, int firstKey, int count) {
    int found = 0;
    for (int key = firstKey; key < firstKey + count; key++) {
      try (Lease<Block> lease = cache.acquireIfPresent(key)) {
        found += lease == null ? 0 : 1;
      }
    }
    return found;
  }

  @Test
  void aMonitorThatRestsWhenIdleStillServesWriters() {
    System.setProperty("libcache.monitorWhenIdle", "false");
    monitor = newMonitor();
    System.clearProperty("libcache.monitorWhenIdle");
    var cache = newCache();
    write(cache, 2000, MIB, true);
    assertThat(cached).isBetween(780 * MIB, 940 * MIB);
    int before = readings;
    pass(100);
    assertThat(readings).isEqualTo(before);
  }

  @Test
  void nothingIsShedBelowTheMark() {
    var cache = newCache();
    write(cache, 895, MIB, true);
    pass(100);
    assertThat(cache.stats().evictions()).isZero();
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 300, 700})
  void aStreamFillsWhatTheHostLeavesAndNoMore(long hostMib) {
    hosts = hostMib * MIB;
    var cache = newCache();
    write(cache, 2000, MIB, true);
    for (int i = 0; i < 100; i++) {
      write(cache, 30, MIB, true);
      assertThat(hosts + cached).isBetween(780 * MIB, 940 * MIB);
    }
    assertThat(cache.stats().evictions(EvictionCause.MEMORY_PRESSURE))
        .isEqualTo(5000 - cached / MIB);
  }

  @Test
  void itMakesRoomForTheHostAndGrowsAgainAfterwards() {
    var cache = newCache();
    int first = write(cache, 800, MIB, true);
    hosts = 500 * MIB;
    pass(1);
    assertThat(cached).isBetween(280 * MIB, 400 * MIB);
    assertThat(present(cache, first + 600, 200)).as("the newest").isEqualTo(200);
    hosts = 0;
    write(cache, 450, MIB, true);
    assertThat(cached).isGreaterThanOrEqualTo(730 * MIB);
  }

  @Test
  void memoryThatStaysResidentNeitherEmptiesTheCacheNorCreeps() {
    allocatorKeepsMemory = true;
    var cache = newCache();
    write(cache, 1000, MIB, true);
    for (int minute = 0; minute < 60; minute++) {
      write(cache, 2000, MIB, true);
      pass(60);
      assertThat(cached).isGreaterThan(750 * MIB);
    }
    assertThat(peak).isLessThan(LIMIT);
  }

  @Test
  void aWriterCannotOutrunAMonitorThatNeverRuns() {
    var cache = newCache();
    write(cache, 5000, MIB, false);
    assertThat(peak).isLessThan(940 * MIB);
    write(cache, 500, 10 * MIB, false);
    assertThat(peak).isLessThan(LIMIT);
    assertThat(cached).isGreaterThan(400 * MIB);
  }

  @Test
  void othersFreeingMemoryIsNoReasonToShed() {
    var cache = newCache();
    write(cache, 800, 1, true);
    hosts = 970 * MIB;
    pass(2);
    long count = cache.stats().count();
    for (; hosts > 900 * MIB; hosts -= 15 * MIB) {
      pass(1);
    }
    assertThat(cache.stats().count()).isEqualTo(count).isGreaterThan(600);
  }

  @Test
  void aFailedReadingIsSoonTriedAgain() {
    var cache = newCache();
    write(cache, 800, MIB, true);
    unreadable = true;
    write(cache, 25, MIB, true);
    unreadable = false;
    write(cache, 1000, MIB, true);
    assertThat(peak).isLessThan(940 * MIB);
  }

  @Test
  void oneCostlyValueDoesNotFlushACacheThatMayNotGrow() {
    var cache = newCache();
    for (int key = -800; key < 0; key++) {
      cache.put(key, new Block(0), 1);
    }
    hosts = 950 * MIB;
    now += SECOND;
    write(cache, 1, 0, false);
    cache.setAndRetain(-801, new Block(0), 2000);
    assertThat(cache.stats().count()).isBetween(700L, 800L);
  }

  @Test
  void theColdestCacheGivesWayAndAHotOneIsSpared() {
    var idle = newCache();
    var hot = newCache();
    var stream = newCache();
    int firstHot = write(hot, 20, MIB, true);
    write(idle, 600, MIB, true);
    for (int i = 0; i < 100; i++) {
      write(stream, 30, MIB, true);
      assertThat(present(hot, firstHot, 20)).isEqualTo(20);
    }
    assertThat(idle.stats().count()).isLessThan(100);
    assertThat(stream.stats().count()).isGreaterThan(650);
  }

  @Test
  void aColdCacheOfTinyValuesDoesNotShieldALargeOne() {
    write(newCache(), 20_000, 8, false);
    pass(10);
    write(newCache(), 3000, MIB, true);
    assertThat(peak).isLessThan(940 * MIB);
    assertThat(cached).isGreaterThan(750 * MIB);
  }

  @Test
  void valuesThatWereHitOutlastAScan() {
    var cache = newCache();
    int first = write(cache, 300, MIB, true);
    present(cache, first, 300);
    write(cache, 5000, MIB, true);
    assertThat(present(cache, first, 300)).isEqualTo(300);
  }

  @Test
  void theMinimumCountYieldsOnlyNearTheLimitAndHeldValuesNever() {
    var cache = newCache();
    cache.setMinimumCount(780);
    Lease<Block> held = cache.acquireIfPresent(write(cache, 1, MIB, true));
    write(cache, 799, MIB, true);
    hosts = 150 * MIB;
    pass(10);
    assertThat(cache.stats().count()).isEqualTo(780);
    hosts = 2000 * MIB;
    pass(10);
    assertThat(cache.stats().count()).isLessThan(30);
    assertThat(present(cache, 0, 1)).isOne();
    held.close();
  }

  @Test
  void withRoomToSpareItSeldomLooks() {
    var cache = newCache();
    pass(10);
    assertThat(readings).isZero();
    write(cache, 100_000, 1000, false);
    assertThat(readings).isLessThan(5);
    pass(2);
    assertThat(monitor.work()).isGreaterThanOrEqualTo(SECOND);
  }

  @Test
  void aCacheThatIsStuckInACallbackIsPassedOver() throws Exception {
    CountDownLatch gate = new CountDownLatch(1);
    var attributes = CacheAttributes.<Integer, Block>builder().keyRelease(key -> gate.await());
    Cache<Integer, Block> stuck = new JavaCache<>("stuck", attributes.build(), monitor);
    write(stuck, 2, 0, false);
    var remover = Threads.startUntilBlocked(() -> stuck.invalidate(0));
    write(newCache(), 800, MIB, false);
    hosts = 150 * MIB;
    pass(1);
    assertThat(hosts + cached).isLessThan(900 * MIB);
    gate.countDown();
    assertThat(remover.get()).isTrue();
  }

  @Test
  void pressureSimulatedFromACallbackIsLeftToTheMonitor() {
    var other = newCache();
    write(other, 10, MIB, false);
    var attributes =
        CacheAttributes.<Integer, Block>builder()
            .valueRetain(block -> monitor.simulate(MemoryPressure.CRITICAL, false));
    Cache<Integer, Block> cache = new JavaCache<>("calling", attributes.build(), monitor);
    cache.put(1, new Block(0), 0);
    assertThat(other.stats().count()).isEqualTo(10);
    monitor.work();
    assertThat(other.stats().count() + cache.stats().count()).isZero();
  }
}
