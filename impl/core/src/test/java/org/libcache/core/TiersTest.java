package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.libcache.core.Threads.startUntilBlocked;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLongArray;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Codec;
import org.libcache.Errno;
import org.libcache.EvictionCause;
import org.libcache.Lease;
import org.libcache.Loaded;
import org.libcache.MemoryPressure;
import org.libcache.core.pressure.PressureMonitor;
import org.libcache.tier.Tier;
import org.libcache.tier.WriteMode;

/** The engine's side of tiers and expiry, on fake clocks. */
@Timeout(60)
class TiersTest {
  private volatile long nanos;
  private volatile long millis = 1_000_000;
  private final PressureMonitor monitor =
      new PressureMonitor(List.of(), () -> nanos, () -> {}, false);
  private final List<String> events = new CopyOnWriteArrayList<>();
  private final CacheAttributes.Builder<String, String> attributes = CacheAttributes.builder();
  private final MapTier tier = new MapTier();
  private final CountDownLatch gate = new CountDownLatch(1);
  private Cache<String, String> cache;

  @AfterEach
  void checkInvariants() {
    Invariants.check(cache);
  }

  private void create(WriteMode mode) {
    var clock = new FakeClock(() -> millis, () -> millis);
    cache = new JavaCache<>("tiered", attributes.build(), monitor, clock);
    if (mode != null) {
      cache.addTier(tier, mode, Codec.strings(), Codec.strings());
    }
  }

  private String get(String key) {
    try (Lease<String> lease = cache.acquireIfPresent(key)) {
      return lease == null ? null : lease.value();
    }
  }

  private void dropFromMemory() {
    monitor.simulate(MemoryPressure.CRITICAL, false);
    assertThat(cache.stats().count()).isZero();
  }

  private void stall(String operation) {
    tier.hook =
        asked -> {
          if (asked.equals(operation)) {
            events.add(asked);
            gate.await();
          }
        };
  }

  @ParameterizedTest
  @EnumSource
  void aValueIsWrittenAfterItsFirstLastReleaseAndBeforeItIsPurgeable(WriteMode mode) {
    attributes.makePurgeable(value -> events.add("purgeable, tier has " + tier.peek("k")));
    create(mode);
    cache.setAndRetain("k", "v", 1);
    get("k");
    cache.flush();
    assertThat(tier.peek("k")).isNull();
    cache.releaseValue("v");
    get("k");
    assertThat(events).hasSize(2).containsOnly("purgeable, tier has v");
    assertThat(cache.stats().tiers().get(0).writes()).isOne();
  }

  @ParameterizedTest
  @CsvSource({"limit", "oversized", "pressure", "flush", "destroy"})
  void writeBackWaitsForAReason(String reason) {
    attributes.valueRelease(value -> events.add(value + " released, tier has " + tier.peek("k")));
    create(WriteMode.BACK);
    cache.put("k", "v", 5);
    assertThat(tier.peek("k")).isNull();
    switch (reason) {
      case "limit" -> {
        cache.setCountLimit(1);
        cache.setAndRetain("other", "w", 1);
      }
      case "oversized" -> cache.setCostLimit(4);
      case "pressure" -> dropFromMemory();
      case "flush" -> cache.flush();
      default -> assertThat(cache.destroy()).isZero();
    }
    assertThat(tier.peek("k")).isEqualTo("v");
    assertThat(tier.closed).isEqualTo(reason.equals("destroy"));
    assertThat(events)
        .isEqualTo(reason.equals("flush") ? List.of() : List.of("v released, tier has v"));
  }

  @Test
  void anotherKeyForAValueDoesNotGoOverTheEarlierOnes() {
    create(WriteMode.THROUGH);
    tier.hook =
        operation -> {
          if (operation.equals("put")) {
            throw new IOException("the disk is full");
          }
        };
    for (int i = 0; i < 100; i++) {
      cache.put("k" + i, "v", 1);
    }
    assertThat(cache.stats().tiers().get(0).errors()).isEqualTo(100);
    tier.hook = operation -> {};
    cache.flush();
    assertThat(cache.stats().tiers().get(0).writes()).isEqualTo(100);
  }

  @Test
  void aMissOrAPurgedValueComesBackWithoutRetainCallbacks() {
    attributes.valueRetain(value -> events.add("retain " + value));
    attributes.keyRelease(key -> events.add("release " + key));
    attributes.makeNonpurgeable(value -> false);
    create(WriteMode.THROUGH);
    tier.plant("k", "value", Tier.NEVER);
    assertThat(get("k")).isEqualTo("value");
    assertThat(cache.stats().cost()).isEqualTo(5);
    assertThat(cache.acquire("k", key -> Loaded.of("loaded", 1)).value()).isEqualTo("value");
    assertThat(events).containsExactly("release k");
    assertThat(cache.stats().tiers().get(0).writes()).isZero();
  }

  @Test
  void aChainIsAskedInOrderAndChangedAsAWhole() {
    create(WriteMode.THROUGH);
    MapTier second = new MapTier();
    cache.addTier(second, WriteMode.THROUGH, Codec.strings(), Codec.strings());
    second.plant("k", "far", Tier.NEVER);
    second.plant("only far", "far", Tier.NEVER);
    assertThat(get("k")).isEqualTo("far");
    assertThat(tier.peek("k")).isNull();
    dropFromMemory();
    tier.plant("k", "near", Tier.NEVER);
    assertThat(get("k")).isEqualTo("near");
    cache.setAndRetain("k", "held", 1);
    assertThat(tier.peek("k")).isNull();
    assertThat(second.peek("k")).isNull();
    assertThat(List.of(cache.remove("only far"), cache.remove("only far")))
        .containsExactly(0, Errno.ENOENT);
    cache.releaseValue("held");
    assertThat(cache.removeAll()).isZero();
    assertThat(get("k")).isNull();
  }

  @ParameterizedTest
  @CsvSource({"found", ","})
  void threadsShareOneReadWhichHoldsUpNoOtherKey(String stored) throws Exception {
    create(WriteMode.THROUGH);
    cache.put("hot", "hit", 1);
    if (stored != null) {
      tier.plant("k", stored, Tier.NEVER);
    }
    stall("get");
    List<Threads.Task<String>> readers = new ArrayList<>();
    for (int i = 0; i < 4; i++) {
      readers.add(startUntilBlocked(() -> get("k")));
    }
    cache.put("other", "set", 1);
    assertThat(get("hot")).isEqualTo("hit");
    gate.countDown();
    for (var reader : readers) {
      assertThat(reader.get()).isEqualTo(stored);
    }
    assertThat(events).containsExactly("get");
  }

  @ParameterizedTest
  @CsvSource({"get, false", "get, true", "put, false", "put, true"})
  void whatIsInFlightCannotUndoARemoval(String operation, boolean all) throws Exception {
    create(WriteMode.THROUGH);
    tier.plant("k", "old", Tier.NEVER);
    stall(operation);
    var inFlight =
        startUntilBlocked(
            () ->
                operation.equals("get")
                    ? get("k")
                    : cache.setAndRetain("k", "old", 1) + cache.releaseValue("old"));
    var removal = startUntilBlocked(() -> all ? cache.removeAll() : cache.remove("k"));
    gate.countDown();
    inFlight.get();
    assertThat(removal.get()).isZero();
    assertThat(get("k")).isNull();
  }

  @Test
  void aValueThatDoesNotFitStaysInMemoryAndIsCounted() {
    create(WriteMode.THROUGH);
    cache.put("k", "old", 1);
    cache.put("k", "x".repeat(MapTier.MAX_BYTES + 1), 1);
    cache.put("nothing", null, 1);
    assertThat(get("k")).startsWith("x");
    assertThat(cache.stats().tiers().get(0).rejections()).isOne();
    dropFromMemory();
    assertThat(get("k")).isNull();
  }

  @ParameterizedTest
  @CsvSource({"3, kept", "5000,"})
  void aFailingTierIsBypassedAndItsMissedRemovalsAreMadeUp(int removals, String bystander) {
    create(WriteMode.THROUGH);
    cache.put("k", "old", 1);
    cache.put("bystander", "kept", 1);
    tier.failEverything();
    cache.put("k", "new", 1);
    assertThat(get("k")).isEqualTo("new");
    assertThatThrownBy(cache::flush).hasMessageContaining("the disk is gone");
    for (int i = 0; i < removals; i++) {
      assertThat(cache.remove("key " + i)).isEqualTo(Errno.EIO);
    }
    tier.hook = events::add;
    dropFromMemory();
    assertThat(get("k")).isNull();
    assertThat(events).as("while it rests").doesNotContain("remove", "clear");
    nanos += 60_000_000_000L;
    monitor.work();
    assertThat(tier.peek("k")).isNull();
    assertThat(get("bystander")).isEqualTo(bystander);
    assertThat(cache.stats().tiers().get(0).errors()).isGreaterThan(removals);
  }

  @Test
  void aLoadReplacesWhatAFailingTierCouldNotShow() {
    create(WriteMode.THROUGH);
    tier.plant("k", "old", Tier.NEVER);
    tier.failEverything();
    cache.acquire("k", key -> Loaded.of("new", 1)).close();
    dropFromMemory();
    tier.hook = operation -> {};
    nanos += 60_000_000_000L;
    assertThat(get("k")).isNull();
  }

  @Test
  void aWriteThatFailedIsMadeByTheNextFlush() {
    create(WriteMode.THROUGH);
    tier.failEverything();
    cache.put("k", "v", 1);
    tier.hook = operation -> {};
    cache.flush();
    assertThat(tier.peek("k")).isEqualTo("v");
  }

  @Test
  void badUsesAreNamed() {
    create(null);
    assertThatThrownBy(() -> cache.addTier("tape:x", Codec.strings(), Codec.strings()))
        .hasMessageContaining("scheme tape");
    cache.addTier(tier, WriteMode.THROUGH, Codec.strings(), Codec.strings());
    assertThat(cache.setAndRetain("\ud800", "v", 1)).isEqualTo(Errno.ECANCELED);
    cache.put("k", "v", 1);
    assertThatThrownBy(() -> cache.addTier(tier, WriteMode.BACK, Codec.strings(), Codec.strings()))
        .hasMessageContaining("before the cache has values");
  }

  @Test
  void keysExpireEvenWhileHeldOrUnnoticed() {
    attributes.timeToLive(Duration.ofSeconds(10)).valueRelease(events::add);
    create(null);
    cache.put("unnoticed", "a", 1);
    cache.put("long", "b", 1, Duration.ofDays(1L << 40));
    Lease<String> held =
        cache.acquire("short", key -> Loaded.of("c", 1).expiringAfter(Duration.ofMillis(5)));
    millis += 4;
    assertThat(get("short")).isEqualTo("c");
    millis += 1;
    assertThat(get("short")).isNull();
    millis += 20_000;
    monitor.work();
    assertThat(events).containsExactly("a");
    held.close();
    assertThat(get("long")).isEqualTo("b");
    assertThat(cache.stats().evictions(EvictionCause.EXPIRED)).isEqualTo(2);
  }

  @Test
  void aTiersTimeToLiveBindsMemoryButNotOtherTiers() throws IOException {
    tier.timeToLive = Duration.ofMillis(100);
    create(WriteMode.THROUGH);
    MapTier lasting = new MapTier();
    cache.addTier(lasting, WriteMode.THROUGH, Codec.strings(), Codec.strings());
    cache.put("k", "v", 1);
    assertThat(tier.get(new byte[] {'k'}).expiresAt()).isEqualTo(millis + 100);
    assertThat(lasting.get(new byte[] {'k'}).expiresAt()).isEqualTo(Tier.NEVER);
    lasting.plant("k", "from another process", Tier.NEVER);
    millis += 99;
    assertThat(get("k")).isEqualTo("v");
    millis += 1;
    assertThat(get("k")).isEqualTo("from another process");
  }

  @Test
  void aValueHasNoMoreTimeInMemoryThanInItsTier() {
    create(WriteMode.THROUGH);
    cache.put("k", "v", 1, Duration.ofMillis(100));
    dropFromMemory();
    millis += 99;
    assertThat(get("k")).isEqualTo("v");
    millis += 1;
    assertThat(get("k")).isNull();
  }

  /** Each key has one writer, so that readers know the oldest version that they may see. */
  @ParameterizedTest
  @EnumSource
  void underChurnNothingStaleIsSeenAndEveryValueIsReleased(WriteMode mode) throws Exception {
    AtomicInteger alive = new AtomicInteger();
    attributes
        .costLimit(20)
        .valueRetain(v -> alive.incrementAndGet())
        .valueRelease(v -> alive.decrementAndGet());
    create(null);
    Codec<String> counting =
        Codec.of(
            Codec.strings()::encode,
            bytes -> alive.incrementAndGet() < 0 ? null : Codec.strings().decode(bytes));
    cache.addTier(tier, mode, Codec.strings(), counting);
    AtomicLongArray versions = new AtomicLongArray(16);
    List<Threads.Task<Object>> tasks = new ArrayList<>();
    for (int seed = 0; seed < 4; seed++) {
      int own = seed;
      tasks.add(Threads.start(() -> churn(own, versions)));
    }
    for (var task : tasks) {
      task.get();
    }
    assertThat(cache.stats().tiers().get(0).hits()).isPositive();
    assertThat(cache.destroy()).isZero();
    assertThat(alive).hasValue(0);
  }

  private Object churn(int seed, AtomicLongArray versions) {
    SplittableRandom random = new SplittableRandom(seed);
    for (long version = 1; version < 20_000; version++) {
      int key = random.nextInt(versions.length());
      long oldest = versions.get(key);
      String seen = get("key " + key);
      assertThat(seen == null ? oldest : Long.parseLong(seen))
          .as("seed %d", seed)
          .isGreaterThanOrEqualTo(oldest);
      if (key % 4 == seed) {
        switch (random.nextInt(40)) {
          case 0 -> cache.invalidateAll();
          case 1, 2, 3, 4 -> cache.invalidate("key " + key);
          default -> cache.put("key " + key, Long.toString(version), random.nextInt(25));
        }
        versions.set(key, version);
      } else if (version % 500 == 0) {
        cache.flush();
        cache.setCostLimit(10 + random.nextInt(30));
        monitor.simulate(MemoryPressure.WARNING, false);
      }
    }
    return null;
  }
}
