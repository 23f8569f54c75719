package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.logging.Logger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.CacheException;
import org.libcache.Codec;
import org.libcache.Errno;
import org.libcache.Lease;
import org.libcache.Loaded;
import org.libcache.Out;
import org.libcache.core.pressure.PressureMonitor;
import org.libcache.tier.Tier;
import org.libcache.tier.WriteMode;

/** What tiers mean for costs, idleness, strict limits, the listener and chosen removals. */
@Timeout(60)
class TieredCallsTest {
  private static final String LONG = "sixteen letters.";

  private volatile long millis = 1_000_000;
  private final Logger logger = Logger.getLogger("org.libcache");
  private final List<String> warnings = new CopyOnWriteArrayList<>();
  private final List<String> events = new CopyOnWriteArrayList<>();
  private final CacheAttributes.Builder<String, String> attributes = CacheAttributes.builder();
  private final MapTier tier = new MapTier();
  private Cache<String, String> cache;

  @BeforeEach
  void captureWarnings() {
    logger.setFilter(record -> !warnings.add(record.getMessage()));
  }

  @AfterEach
  void checkInvariants() {
    logger.setFilter(null);
    Invariants.check(cache);
  }

  private void create(WriteMode mode) {
    var monitor = new PressureMonitor(List.of(), () -> 0, () -> {}, false);
    var clock = new FakeClock(() -> millis, () -> millis);
    cache = new JavaCache<>("tiered", attributes.build(), monitor, clock);
    cache.addTier(tier, mode, Codec.strings(), Codec.strings());
  }

  private static void assertFails(int errno, Runnable call) {
    assertThatThrownBy(call::run)
        .isInstanceOfSatisfying(CacheException.class, e -> assertThat(e.errno()).isEqualTo(errno));
  }

  @Test
  void withACostFunctionARestartKeepsAsManyValues() {
    attributes.costLimit(50).cost((key, value) -> 1);
    for (int run = 0; run < 2; run++) {
      create(WriteMode.THROUGH);
      for (int key = 0; key < 50; key++) {
        cache.get("k" + key, unused -> LONG);
      }
      assertThat(cache.keys()).hasSize(50);
    }
    assertThat(cache.stats().tiers().get(0).hits()).isEqualTo(50);
    assertThat(warnings).isEmpty();
  }

  @Test
  void costsThatAreNotBytesAreWarnedOfOnce() {
    attributes.costLimit(50);
    create(WriteMode.THROUGH);
    for (int key = 0; key < 200; key++) {
      cache.get("k" + key % 100, unused -> LONG);
    }
    assertThat(warnings).singleElement().asString().contains("about 1,", "16", "cost function");
  }

  @Test
  void costsThatAreAboutBytesAreNotWarnedOf() {
    attributes.costLimit(100);
    create(WriteMode.THROUGH);
    for (int key = 0; key < 200; key++) {
      cache.acquire("k" + key % 100, unused -> Loaded.of(LONG, 40)).close();
    }
    assertThat(warnings).isEmpty();
  }

  @Test
  void theFirstValueThatATierRefusesIsLoggedWithTheReason() {
    create(WriteMode.THROUGH);
    cache.put("a", LONG + LONG);
    cache.put("b", LONG + LONG);
    assertThat(warnings).singleElement().asString().contains("32 bytes", "does not fit");
    assertThat(cache.stats().tiers().get(0).rejections()).isEqualTo(2);
  }

  @Test
  void aDecodedValueWhoseCostCannotBeFoundIsReleased() {
    attributes.cost((key, value) -> Long.parseLong(value)).valueRelease(events::add);
    create(WriteMode.THROUGH);
    tier.plant("a", "no number", Tier.NEVER);
    assertThat(cache.acquireIfPresent("a")).isNull();
    assertThat(events).containsExactly("no number");
  }

  @Test
  void anIdleKeyIsWrittenBackBeforeItLeavesMemory() {
    attributes.timeToIdle(Duration.ofSeconds(1));
    attributes.removalListener((key, value, cause) -> events.add(cause + " " + tier.peek(key)));
    create(WriteMode.BACK);
    cache.put("a", "1");
    cache.put("b", "2");
    millis += 1000;
    assertThat(cache.getIfPresent("b")).isEqualTo("2");
    cache.keys();
    assertThat(cache.keys()).containsExactly("b");
    assertThat(events).containsExactly("EXPIRED 1");
    assertThat(cache.getIfPresent("a")).isEqualTo("1");
  }

  @Test
  void invalidateIfTakesMatchesFromTheTiersButSeesOnlyMemory() {
    create(WriteMode.THROUGH);
    tier.plant("cold", "old", Tier.NEVER);
    for (int key = 0; key < 1000; key++) {
      cache.put("k" + key, key % 2 == 0 ? "old" : "new");
    }
    assertThat(cache.invalidateIf((key, value) -> value.equals("old"))).isEqualTo(500);
    for (int key = 0; key < 1000; key++) {
      assertThat(cache.getIfPresent("k" + key)).isEqualTo(key % 2 == 0 ? null : "new");
    }
    assertThat(tier.peek("cold")).isEqualTo("old");
  }

  @Test
  void whatMatchedBeforeThePredicateThrewDoesNotComeBack() {
    create(WriteMode.THROUGH);
    cache.put("a", "x");
    cache.put("b", "1");
    assertThatThrownBy(() -> cache.invalidateIf((key, value) -> Integer.parseInt(value) > 0))
        .isInstanceOf(NumberFormatException.class);
    assertThat(cache.getIfPresent("b")).isNull();
    assertThat(cache.getIfPresent("a")).isEqualTo("x");
  }

  @Test
  void invalidateIfClearsMemoryThoughATierFails() {
    create(WriteMode.THROUGH);
    for (int key = 0; key < 200; key++) {
      cache.put("k" + key, "v");
    }
    tier.failEverything();
    assertFails(Errno.EIO, () -> cache.invalidateIf((key, value) -> true));
    tier.hook = operation -> {};
    for (int key = 0; key < 200; key++) {
      assertThat(cache.getIfPresent("k" + key)).isNull();
    }
  }

  @Test
  void invalidateWithAValueReachesTheTiersOnlyIfItMatches() {
    create(WriteMode.THROUGH);
    cache.put("a", "1");
    assertThat(cache.invalidate("a", "2")).isFalse();
    assertThat(tier.peek("a")).isEqualTo("1");
    assertThat(cache.invalidate("a", "1")).isTrue();
    assertThat(tier.peek("a")).isNull();
  }

  @Test
  void aRefusedSetOrFetchLeavesTheTierItsValue() {
    attributes.countLimit(1).strictLimits(true).valueRelease(events::add);
    create(WriteMode.THROUGH);
    tier.plant("a", "old", Tier.NEVER);
    try (Lease<String> held = cache.acquire("b", key -> Loaded.of("held", 1))) {
      assertFails(Errno.ENOSPC, () -> cache.put("a", "new"));
      assertFails(Errno.ENOSPC, () -> cache.acquireIfPresent("a"));
      assertThat(events).containsExactly("old").doesNotContain(held.value());
    }
    try (Lease<String> lease = cache.acquire("a", key -> Loaded.of("new", 1))) {
      assertThat(lease.value()).isEqualTo("old");
    }
  }

  @Test
  void aHoldCannotTakeBackTheRoomOfAValueThatIsBeingWrittenBack() {
    attributes.countLimit(1).strictLimits(true);
    create(WriteMode.BACK);
    cache.put("a", "1");
    List<Threads.Task<Lease<String>>> readers = new CopyOnWriteArrayList<>();
    tier.hook =
        operation -> {
          if (operation.equals("put") && readers.isEmpty()) {
            readers.add(Threads.startUntilBlocked(() -> cache.acquireIfPresent("a")));
          }
        };
    assertThat(cache.setAndRetain("b", "2", 1)).isZero();
    assertThatThrownBy(readers.get(0)::get).hasMessageContaining("no room");
    assertThat(cache.stats().count()).isOne();
    assertThat(tier.peek("a")).isEqualTo("1");
  }

  @Test
  void aSetThatHasReachedTheTiersIsNotRefused() {
    attributes.countLimit(1).strictLimits(true);
    create(WriteMode.THROUGH);
    tier.plant("a", "old", Tier.NEVER);
    cache.put("victim", "1");
    tier.hook =
        operation -> {
          if (operation.equals("remove")) {
            Threads.start(() -> cache.getAndRetain("victim", new Out<>())).get();
          }
        };
    assertThat(cache.setAndRetain("a", "new", 1)).isZero();
    assertThat(cache.keys()).containsExactly("a");
  }

  @Test
  void aWriteIsNoHoldUnderStrictLimits() throws Exception {
    attributes.countLimit(1).strictLimits(true);
    create(WriteMode.THROUGH);
    CountDownLatch gate = new CountDownLatch(1);
    tier.hook = operation -> gate.await(operation.equals("put") ? 60 : 0, TimeUnit.SECONDS);
    var writer =
        Threads.start(
            () -> {
              cache.put("a", "1");
              return true;
            });
    while (writer.thread().getState() != Thread.State.TIMED_WAITING) {
      Thread.yield();
    }
    try (Lease<String> lease = cache.acquire("b", key -> Loaded.of("2", 1))) {
      assertThat(cache.keys()).containsExactly("b");
      gate.countDown();
      writer.get();
      assertThat(tier.peek("a") + lease.value()).isEqualTo("12");
    }
  }
}
