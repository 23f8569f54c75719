package org.libcache.core;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Codec;
import org.libcache.EvictionCause;
import org.libcache.Lease;
import org.libcache.Loaded;
import org.libcache.Loader;
import org.libcache.core.pressure.PressureMonitor;
import org.libcache.tier.Tier;
import org.libcache.tier.WriteMode;

/** What the engine does when a tier reports other hosts' changes. The clock stands still. */
@Timeout(30)
class InvalidationsTest {
  private final List<String> released = new CopyOnWriteArrayList<>();
  private final Cache<String, String> cache =
      new JavaCache<>(
          "shared",
          CacheAttributes.<String, String>builder().valueRelease(released::add).build(),
          new PressureMonitor(List.of(), () -> 0, () -> {}, false));
  private final MapTier shared = new MapTier();

  @AfterEach
  void checkInvariants() {
    cache.close();
    Invariants.check(cache);
  }

  private void add(MapTier tier, WriteMode mode) {
    shared.isShared = true;
    cache.addTier(tier, mode, Codec.strings(), Codec.strings());
  }

  private String get(String key) {
    try (Lease<String> lease = cache.acquireIfPresent(key)) {
      return lease == null ? null : lease.value();
    }
  }

  private void replaceElsewhere(String key, String value) {
    shared.plant(key, value, Tier.NEVER);
    shared.watcher.changed(key.getBytes(UTF_8));
  }

  private static void await(BooleanSupplier condition) throws InterruptedException {
    while (!condition.getAsBoolean()) {
      Thread.sleep(1);
    }
  }

  @Test
  void aChangeDropsOnlyItsKeyAndAHeldValueOutlivesIt() throws Exception {
    add(shared, WriteMode.THROUGH);
    cache.put("k", "old", 1);
    cache.put("other", "kept", 1);
    try (Lease<String> held = cache.acquireIfPresent("k")) {
      replaceElsewhere("k", "new");
      await(() -> cache.stats().evictions(EvictionCause.STALE) == 1);
      assertThat(List.of(held.value(), get("k"))).containsExactly("old", "new");
      assertThat(released).isEmpty();
    }
    assertThat(released).containsExactly("old");
    assertThat(cache.stats().puts()).isEqualTo(2);
    shared.watcher.changedAll();
    await(() -> released.size() == 3);
  }

  @Test
  void aChangeDuringAReadIsNotMissed() throws Exception {
    add(shared, WriteMode.THROUGH);
    shared.plant("k", "old", Tier.NEVER);
    shared.hook = operation -> replaceElsewhere("k", "new");
    assertThat(get("k")).isEqualTo("old");
    shared.hook = operation -> {};
    assertThat(get("k")).isEqualTo("new");
  }

  @Test
  void aValueLoadedDuringAChangeIsNeitherKeptNorShared() {
    add(shared, WriteMode.THROUGH);
    try (Lease<String> lease =
        cache.acquire(
            "k",
            key -> {
              replaceElsewhere(key, "new");
              return Loaded.of("old", 1);
            })) {
      assertThat(lease.value()).isEqualTo("old");
    }
    assertThat(List.of(get("k"), shared.peek("k"))).containsOnly("new");
  }

  @Test
  void lateNewsOfAnEarlierChangeDoesNotUndoASet() {
    add(shared, WriteMode.THROUGH);
    AtomicInteger calls = new AtomicInteger();
    shared.hook =
        operation -> {
          if (calls.getAndIncrement() == 0) {
            replaceElsewhere("k", "earlier");
          }
        };
    cache.put("k", "mine", 1);
    assertThat(List.of(get("k"), shared.peek("k"))).containsOnly("mine");
  }

  @Test
  void aStaleValueIsNotWrittenBack() {
    add(shared, WriteMode.BACK);
    cache.put("k", "old", 1);
    replaceElsewhere("k", "new");
    cache.flush();
    assertThat(shared.peek("k")).isEqualTo("new");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void otherTiersCannotBringAStaleValueBack(boolean all) throws Exception {
    MapTier disk = new MapTier();
    add(disk, WriteMode.THROUGH);
    add(shared, WriteMode.THROUGH);
    cache.put("k", "old", 1);
    shared.plant("k", "new", Tier.NEVER);
    if (all) {
      shared.watcher.changedAll();
    } else {
      shared.watcher.changed("k".getBytes(UTF_8));
    }
    await(() -> "new".equals(get("k")));
    assertThat(disk.peek("k")).isNull();
  }

  @Test
  void aMissedRemovalHidesItsKeyUntilRecoveryMakesUpForIt() throws Exception {
    add(shared, WriteMode.THROUGH);
    cache.put("k", "old", 1);
    shared.failEverything();
    assertThatThrownBy(() -> cache.invalidate("k")).hasMessageContaining("gone");
    CountDownLatch gate = new CountDownLatch(1);
    shared.hook =
        operation -> {
          if (operation.equals("remove")) {
            gate.await();
          }
        };
    shared.plant("other", "served", Tier.NEVER);
    shared.watcher.recovered();
    assertThat(get("k")).isNull();
    assertThat(get("other")).isEqualTo("served");
    gate.countDown();
    await(() -> shared.peek("k") == null);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aWriteThatCrossesARemovalOrIsInDoubtIsTakenBack(boolean fails) {
    add(shared, WriteMode.THROUGH);
    shared.hook =
        operation -> {
          if (operation.equals("put") && fails) {
            shared.plant("k", "old", Tier.NEVER);
            throw new IOException("the reply is late");
          } else if (operation.equals("put")) {
            shared.watcher.changed("k".getBytes(UTF_8));
          }
        };
    cache.put("k", "old", 1);
    assertThat(shared.peek("k")).isNull();
  }

  @Test
  void aCallerAfterAChangeDoesNotShareTheLoadFromBeforeIt() throws Exception {
    add(shared, WriteMode.THROUGH);
    CountDownLatch gate = new CountDownLatch(1);
    Loader<String, String, InterruptedException> slow =
        key -> {
          gate.await();
          return Loaded.of("old", 1);
        };
    var early = Threads.startUntilBlocked(() -> cache.acquire("k", slow));
    replaceElsewhere("k", "new");
    try (Lease<String> late = cache.acquire("k", slow)) {
      assertThat(late.value()).isEqualTo("new");
    }
    gate.countDown();
    early.get().close();
    assertThat(get("k")).isEqualTo("new");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void whatAnotherTierHadBeforeIsNotServed(boolean isFirst) {
    MapTier disk = new MapTier();
    disk.plant("k", "replaced while we were away", Tier.NEVER);
    add(isFirst ? disk : shared, WriteMode.THROUGH);
    add(isFirst ? shared : disk, WriteMode.THROUGH);
    assertThat(get("k")).isNull();
  }

  @Test
  void loadsDuringAnOutageLeaveNothingToRemove() {
    add(shared, WriteMode.THROUGH);
    shared.failEverything();
    for (String key : List.of("first", "k")) {
      cache.acquire(key, k -> Loaded.of("v", 1)).close();
    }
    shared.hook = operation -> {};
    shared.plant("k", "another host's", Tier.NEVER);
    shared.watcher.changedAll();
    shared.watcher.recovered();
    cache.flush();
    assertThat(shared.peek("k")).isEqualTo("another host's");
  }

  @Test
  void nothingWaitsForTheSharedTierToBeCleared() throws Exception {
    MapTier disk = new MapTier();
    add(disk, WriteMode.THROUGH);
    add(shared, WriteMode.THROUGH);
    cache.put("k", "old", 1);
    CountDownLatch gate = new CountDownLatch(1);
    shared.hook =
        operation -> {
          if (!operation.equals("clear")) {
            throw new IOException("busy");
          }
          gate.await();
        };
    var clearing = Threads.startUntilBlocked(cache::removeAll);
    assertThat(get("k")).isNull();
    cache.put("other", "v", 1);
    shared.watcher.changed("other".getBytes(UTF_8));
    await(() -> disk.peek("other") == null);
    shared.hook = operation -> {};
    gate.countDown();
    assertThat(clearing.get()).isZero();
  }

  @Test
  void aSlowRepairDoesNotKeepAStaleValueInAnotherTier() throws Exception {
    MapTier disk = new MapTier();
    add(disk, WriteMode.THROUGH);
    add(shared, WriteMode.THROUGH);
    cache.put("k", "old", 1);
    shared.failEverything();
    cache.remove("missed");
    CountDownLatch hasBegun = new CountDownLatch(1);
    CountDownLatch gate = new CountDownLatch(1);
    shared.hook =
        operation -> {
          if (operation.equals("remove")) {
            hasBegun.countDown();
            gate.await(1, TimeUnit.MINUTES);
          }
        };
    shared.watcher.recovered();
    hasBegun.await();
    replaceElsewhere("k", "new");
    await(() -> "new".equals(get("k")));
    assertThat(disk.peek("k")).isNull();
    gate.countDown();
  }

  @Test
  void allOfManyStaleValuesGo() throws Exception {
    add(shared, WriteMode.BACK);
    for (int i = 0; i < 5000; i++) {
      cache.put("k" + i, "v" + i, 1);
    }
    shared.watcher.changedAll();
    await(() -> released.size() == 5000);
  }

  @Test
  void aSecondSharedTierOrAnotherKeyCodecIsRefused() {
    add(shared, WriteMode.THROUGH);
    MapTier second = new MapTier();
    second.isShared = true;
    assertThatThrownBy(() -> add(second, WriteMode.THROUGH)).hasMessageContaining("only one tier");
    Codec<String> other = Codec.of(key -> new byte[1], bytes -> "k");
    cache.addTier(new MapTier(), WriteMode.THROUGH, other, Codec.strings());
    assertThatThrownBy(() -> cache.put("k", "v", 1)).hasMessageContaining("same key codec");
  }
}
