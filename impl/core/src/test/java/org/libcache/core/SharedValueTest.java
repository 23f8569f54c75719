package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Codec;
import org.libcache.Errno;
import org.libcache.Lease;
import org.libcache.Loaded;
import org.libcache.MemoryPressure;
import org.libcache.Out;
import org.libcache.core.gauge.Reading;
import org.libcache.core.pressure.PressureMonitor;
import org.libcache.tier.WriteMode;

/** One object under many keys. */
class SharedValueTest {
  private final List<Object> released = new ArrayList<>();
  private final CacheAttributes.Builder<Integer, Object> attributes = CacheAttributes.builder();
  private long now;
  private long keys;
  private Cache<Integer, Object> cache;

  /** Pretends that memory has room for 10,000 keys. */
  private final PressureMonitor monitor =
      new PressureMonitor(
          List.of(() -> Reading.of(keys << 16, 10_000 << 16)), () -> now, () -> {}, false);

  @AfterEach
  void checkInvariants() {
    Invariants.check(cache);
  }

  private void create() {
    cache = new JavaCache<>("shared", attributes.build(), monitor);
  }

  private boolean has(int key) {
    try (Lease<Object> lease = cache.acquireIfPresent(key)) {
      return lease != null;
    }
  }

  static Stream<Object> singletons() {
    return Stream.of(null, true, Optional.empty(), Thread.State.NEW, "");
  }

  @ParameterizedTest
  @MethodSource("singletons")
  void withNoValueCallbacksEachKeyCountsAgainstTheLimits(Object value) {
    attributes.costLimit(300);
    create();
    for (int key = 0; key < 2000; key += 2) {
      cache.put(key, value, 3);
      cache.acquire(key + 1, k -> Loaded.of(value, 3)).close();
    }
    assertThat(cache.stats().keyCount()).isEqualTo(100);
    assertThat(cache.stats().cost()).isEqualTo(300);
  }

  @Test
  void soDoesEachThatComesBackFromATier() {
    attributes.countLimit(10);
    create();
    Codec<Object> codec = Codec.of(value -> new byte[1], bytes -> true);
    Codec<Integer> keys = Codec.of(k -> (k + "").getBytes(), b -> Integer.valueOf(new String(b)));
    cache.addTier(new MapTier(), WriteMode.THROUGH, keys, codec);
    IntStream.range(0, 100).forEach(key -> cache.put(key, true, 1));
    assertThat(IntStream.range(0, 100)).allMatch(this::has);
    assertThat(cache.stats().keyCount()).isEqualTo(10);
  }

  @Test
  void suchEntriesCanStillBeRetainedAndReleasedByIdentity() {
    create();
    Out<Object> out = new Out<>();
    for (int key = 0; key < 100; key++) {
      cache.put(key, true, 1);
      assertThat(cache.getAndRetain(key, out)).isZero();
    }
    assertThat(cache.stats().heldCost()).isEqualTo(100);
    assertThat(IntStream.range(0, 100)).allMatch(key -> cache.releaseValue(true) == 0);
    assertThat(cache.releaseValue(true)).isEqualTo(Errno.EOVERFLOW);
    assertThat(cache.releaseValue(false)).isEqualTo(Errno.ENOENT);
    assertThat(cache.destroy()).isZero();
  }

  @Test
  void aRetainGetsItsOwnKeysValueThoughAnotherThreadsReleaseTakesIt() throws Exception {
    create();
    List<Threads.Task<Object>> tasks = new ArrayList<>();
    for (int i = 0; i < 4; i++) {
      int key = i;
      tasks.add(Threads.start(() -> retainAndReplace(key)));
    }
    for (var task : tasks) {
      task.get();
    }
  }

  private Object retainAndReplace(int key) {
    Out<Object> out = new Out<>();
    for (int i = 0; i < 100_000; i++) {
      cache.put(key ^ 1, true, 1);
      cache.put(key + 4, "another", 1);
      for (int j = 0; j < 3 && cache.getAndRetain(key, out) == 0; j++) {
        if (!Boolean.TRUE.equals(out.get()) || cache.releaseValue(true) != 0) {
          throw new AssertionError(out.get());
        }
      }
    }
    return null;
  }

  @Test
  void copiesThatWereRetainedOnceDoNotPileUpInTheIndexByValue() {
    create();
    for (int key = 0; key < 1000; key++) {
      cache.put(key, true, 1);
      assertThat(cache.getAndRetain(key, new Out<>()) + cache.releaseValue(true)).isZero();
    }
    assertThat(((JavaCache<?, ?>) cache).engine.memory.table.values.size()).isOne();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void pressureShedsAValuesColdKeysEvenWhileItIsHeld(boolean isHeld) {
    attributes.valueRelease(released::add).keyRelease(key -> keys--);
    attributes.keyRetain(
        key -> {
          keys++;
          return key;
        });
    create();
    cache.put(-1, "one", 1);
    cache.put(-2, "one", 1);
    Lease<Object> lease = isHeld ? cache.acquireIfPresent(-1) : null;
    for (int key = 0; key < 50_000; key++) {
      now += 100_000;
      cache.put(key, "one", 1);
      if (key % 100 == 0) {
        monitor.work();
        assertThat(cache.stats().keyCount()).isLessThan(10_000);
        assertThat(has(-2)).as("the hot key").isTrue();
      }
    }
    assertThat(cache.stats().keyCount()).isGreaterThan(5000);
    assertThat(released).isEmpty();
    if (lease != null) {
      monitor.simulate(MemoryPressure.CRITICAL, false);
      assertThat(cache.stats().keyCount()).isBetween(1L, 2L);
      assertThat(has(-1)).isTrue();
      lease.close();
    }
  }

  @Test
  void aKeyThatATierLacksIsWrittenBeforeItIsShed() {
    attributes.valueRelease(released::add);
    create();
    MapTier tier = new MapTier();
    Codec<Integer> keys = Codec.of(k -> (k + "").getBytes(), b -> Integer.valueOf(new String(b)));
    cache.addTier(tier, WriteMode.BACK, keys, Codec.of(value -> "one".getBytes(), bytes -> "one"));
    IntStream.range(0, 100).forEach(key -> cache.put(key, "one", 1));
    try (Lease<Object> lease = cache.acquireIfPresent(0)) {
      monitor.simulate(MemoryPressure.CRITICAL, false);
      assertThat(cache.stats().keyCount()).isLessThan(3);
      assertThat(IntStream.range(1, 99)).allMatch(key -> lease.value().equals(tier.peek(key + "")));
    }
  }
}
