package org.libcache.tck;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.libcache.Cache;
import org.libcache.Errno;
import org.libcache.Lease;
import org.libcache.Loaded;

/** Leases that are shared, come late, or fill a pool. */
abstract class LeaseRules extends TypedRules {
  private final List<Runnable> tasks = new ArrayList<>();

  @Test
  void aDuplicateHoldsTheValueByItself() {
    Cache<Integer, String> cache = createReleasing();
    Lease<String> first = hold(cache, 1, "a");
    cache.close();
    Lease<String> second = first.duplicate();
    first.close();
    assertThatIllegalStateException().isThrownBy(first::duplicate);
    Lease<String> third = second.duplicate();
    second.close();
    second.close();
    assertThatIllegalStateException().isThrownBy(second::value);
    assertThat(third.value()).isEqualTo("a");
    assertThat(events).isEmpty();
    third.close();
    assertThat(events).containsExactly("release a");
  }

  @Test
  void acquireAsyncLoadsOnTheExecutorAndHitsAtOnce() {
    Cache<Integer, String> cache = create();
    var loaded = cache.acquireAsync(1, key -> Loaded.of("a", 1), tasks::add);
    assertThat(loaded).isNotDone();
    tasks.remove(0).run();
    var hit = cache.acquireAsync(1, key -> Loaded.of("b", 1), tasks::add);
    assertThat(tasks).isEmpty();
    try (Lease<String> first = loaded.join();
        Lease<String> second = hit.join()) {
      assertThat(List.of(first.value(), second.value())).containsOnly("a");
    }
    assertThat(cache.stats().misses()).isOne();
  }

  @Test
  void acquireAsyncFailsItsFutureWithTheLoaderOrTheExecutor() {
    Cache<Integer, String> cache = create();
    var failed =
        cache.acquireAsync(
            1,
            key -> {
              throw new IOException();
            },
            Runnable::run);
    assertThatThrownBy(failed::join).hasCauseInstanceOf(IOException.class);
    var refused = cache.acquireAsync(1, key -> Loaded.of("a", 1), LeaseRules::refuse);
    assertThatThrownBy(refused::join).hasCauseInstanceOf(RejectedExecutionException.class);
  }

  @Test
  void aFutureThatIsCancelledBeforeItsLoadLoadsNothing() {
    Cache<Integer, String> cache = create();
    assertThat(cache.acquireAsync(1, key -> Loaded.of("a", 1), tasks::add).cancel(true)).isTrue();
    tasks.remove(0).run();
    assertThat(cache.keys()).isEmpty();
  }

  @Test
  void aFutureThatIsCancelledLeavesNothingHeld() {
    giveUpDuringTheLoad(future -> assertThat(future.cancel(true)).isTrue());
  }

  @Test
  void aFutureThatTimesOutLeavesNothingHeld() {
    giveUpDuringTheLoad(
        future -> assertThatThrownBy(future.orTimeout(1, MILLISECONDS)::join).isNotNull());
    giveUpDuringTheLoad(
        future ->
            assertThatThrownBy(() -> future.get(1, MILLISECONDS))
                .isInstanceOf(TimeoutException.class));
  }

  @Test
  void aFutureWhoseOnlyStageIsCancelledLeavesNothingHeld() {
    giveUpDuringTheLoad(
        future -> assertThat(future.thenAccept(Lease::close).cancel(true)).isTrue());
  }

  @Test
  void aFutureThatIsStillWantedOutlivesAStage() {
    Cache<Integer, String> cache = create();
    var future = cache.acquireAsync(1, key -> Loaded.of("a", 1), tasks::add);
    var composed = CompletableFuture.completedFuture(1).thenCompose(key -> future);
    future.thenRun(events::clear).cancel(true);
    tasks.remove(0).run();
    try (Lease<String> lease = composed.join()) {
      assertThat(lease.value()).isEqualTo("a");
    }
  }

  private void giveUpDuringTheLoad(Consumer<CompletableFuture<Lease<String>>> giveUp) {
    Cache<Integer, String> cache = create();
    List<CompletableFuture<Lease<String>>> futures = new ArrayList<>();
    futures.add(
        cache.acquireAsync(
            1,
            key -> {
              giveUp.accept(futures.get(0));
              return Loaded.of("a", 1);
            },
            tasks::add));
    tasks.remove(0).run();
    assertThat(cache.keys()).containsExactly(1);
    assertThat(cache.destroy()).isZero();
  }

  @Test
  void aReleaseExecutorReleasesEachValueOnceNobodyHoldsIt() {
    attributes.releaseExecutor(tasks::add);
    Cache<Integer, String> cache = createReleasing();
    Lease<String> lease = hold(cache, 1, "a");
    cache.close();
    assertThat(tasks).isEmpty();
    lease.close();
    assertThat(events).isEmpty();
    tasks.forEach(Runnable::run);
    assertThat(events).containsExactly("release a");
  }

  @Test
  void aReleaseThatTheExecutorRefusesIsMadeAllTheSame() {
    attributes.releaseExecutor(LeaseRules::refuse);
    Cache<Integer, String> cache = createReleasing();
    cache.put(1, "a");
    cache.invalidate(1);
    assertThat(events).containsExactly("release a");
  }

  @Test
  void underStrictLimitsHeldValuesMakeASetOrALoadGiveEnospc() {
    attributes.countLimit(1).strictLimits(true);
    Cache<Integer, String> cache = createReleasing();
    try (Lease<String> held = hold(cache, 1, "a")) {
      assertFailsWith(Errno.ENOSPC, () -> cache.put(1, "b"));
      assertThat(cache.setAndRetain(2, "b", 1)).isEqualTo(Errno.ENOSPC);
      assertFailsWith(Errno.ENOSPC, () -> cache.acquire(2, this::open));
      cache.put(3, held.value());
      assertThat(cache.keys()).containsExactlyInAnyOrder(1, 3);
      assertThat(events).isEmpty();
    }
    cache.acquire(2, this::open).close();
    assertThat(events).containsExactly("release a", "open 2");
  }

  @Test
  void underStrictLimitsALoadKeepsItsPlaceUntilItEnds() {
    attributes.countLimit(1).strictLimits(true);
    Cache<Integer, String> cache = createReleasing();
    assertFailsWith(
        Errno.ENOSPC, () -> cache.acquire(1, key -> Loaded.of(hold(cache, 2, "b").value(), 1)));
    cache.put(3, "c");
    assertThat(cache.keys()).containsExactly(3);
  }

  @Test
  void underStrictLimitsAValueThatCannotFitEvictsNothing() {
    attributes.costLimit(10).strictLimits(true);
    Cache<Integer, String> cache = createReleasing();
    cache.put(1, "a", 3);
    assertFailsWith(Errno.ENOSPC, () -> cache.put(1, "oversized", 11));
    try (Lease<String> held = cache.acquire(2, key -> Loaded.of("b", 6))) {
      assertFailsWith(Errno.ENOSPC, () -> cache.acquire(3, key -> Loaded.of("loaded", 5)));
      assertThat(cache.keys()).containsExactlyInAnyOrder(1, 2);
      assertThat(events).containsExactly("release loaded");
      cache.put(3, "after " + held.value(), 4);
      assertThat(cache.keys()).containsExactlyInAnyOrder(2, 3);
    }
  }

  private Loaded<String> open(int key) {
    events.add("open " + key);
    return Loaded.of("value " + key, 1);
  }

  private static void refuse(Runnable task) {
    throw new RejectedExecutionException();
  }
}
