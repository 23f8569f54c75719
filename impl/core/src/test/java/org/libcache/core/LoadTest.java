package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.libcache.core.Threads.startUntilBlocked;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.Lease;
import org.libcache.Loaded;
import org.libcache.core.Threads.Task;

@Timeout(60)
class LoadTest {
  private static final int REFUSED_KEY = -1;

  private final List<String> released = new CopyOnWriteArrayList<>();
  private final CompletableFuture<String> slowValue = new CompletableFuture<>();
  private final Cache<Integer, String> cache =
      Cache.create(
          "loads",
          CacheAttributes.<Integer, String>builder()
              .costLimit(100)
              .keyRetain(key -> key == REFUSED_KEY ? null : key)
              .valueRelease(released::add)
              .build());

  @AfterEach
  void checkInvariants() {
    Invariants.check(cache);
  }

  private Task<Lease<String>> startSlowLoad(long cost) {
    return startUntilBlocked(() -> cache.acquire(1, key -> Loaded.of(slowValue.get(), cost)));
  }

  private Task<Lease<String>> startWaiter() {
    return startUntilBlocked(() -> cache.acquire(1, key -> Loaded.of("waiter's", 1)));
  }

  private static int errnoOf(Runnable call) {
    try {
      call.run();
      return 0;
    } catch (CacheException e) {
      return e.errno();
    }
  }

  /** An oversized value leaves on its last release, so waiters cannot just look it up again. */
  @ParameterizedTest
  @ValueSource(longs = {1, 1000})
  void threadsShareOneLoad(long cost) throws Exception {
    List<Task<Lease<String>>> tasks = new ArrayList<>(List.of(startSlowLoad(cost)));
    for (int i = 0; i < 5; i++) {
      tasks.add(startWaiter());
    }
    slowValue.complete("slow");
    cache.acquire(2, key -> Loaded.of("other", 1)).close();
    for (var task : tasks) {
      try (Lease<String> lease = task.get()) {
        assertThat(lease.value()).isEqualTo("slow");
        cache.invalidate(1);
        assertThat(released).isEmpty();
      }
    }
    assertThat(released).containsExactly("slow");
  }

  @Test
  void aSlowLoadHoldsUpNothingElse() throws Exception {
    var leader = startSlowLoad(1);
    assertThat(cache.acquireIfPresent(1)).isNull();
    assertThat(cache.acquire(2, key -> Loaded.of("quick", 1)).value()).isEqualTo("quick");
    slowValue.complete("slow");
    assertThat(leader.get().value()).isEqualTo("slow");
  }

  @Test
  void aFailureGoesToItsOwnCallerAndAWaiterTakesOver() throws Exception {
    var leader = startSlowLoad(1);
    var waiter = startWaiter();
    slowValue.completeExceptionally(new IOException("disk"));
    assertThatThrownBy(leader::get).hasRootCauseMessage("disk");
    assertThat(waiter.get().value()).isEqualTo("waiter's");
  }

  @Test
  void aCheckedExceptionComesOutAsItIs() {
    IOException failure = new IOException("disk");
    assertThatThrownBy(
            () ->
                cache.acquire(
                    1,
                    key -> {
                      throw failure;
                    }))
        .isSameAs(failure);
    assertThatThrownBy(() -> cache.acquire(1, key -> null)).hasMessageContaining("returned null");
    assertThat(cache.destroy()).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {"invalidate", "invalidateAll", "put"})
  void aLoadDoesNotUndoALaterChange(String change) throws Exception {
    var leader = startSlowLoad(1);
    switch (change) {
      case "invalidate" -> cache.invalidate(1);
      case "invalidateAll" -> cache.invalidateAll();
      default -> cache.put(1, "fresh", 1);
    }
    cache.acquire(1, key -> Loaded.of("fresh", 1)).close();
    slowValue.complete("stale");
    try (Lease<String> lease = leader.get()) {
      assertThat(lease.value()).isEqualTo("stale");
    }
    assertThat(released).containsExactly("stale");
    assertThat(cache.acquireIfPresent(1).value()).isEqualTo("fresh");
  }

  @Test
  void aLoadKeepsTheCacheFromBeingDestroyedButNotClosed() throws Exception {
    var leader = startSlowLoad(1);
    assertThat(cache.destroy()).isEqualTo(Errno.EAGAIN);
    cache.close();
    slowValue.complete("late");
    leader.get().close();
    assertThat(released).containsExactly("late");
  }

  @Test
  void aWaiterCanBeInterrupted() throws Exception {
    var leader = startSlowLoad(1);
    var waiter =
        startUntilBlocked(
            () ->
                List.of(
                    errnoOf(() -> cache.acquire(1, key -> Loaded.of("waiter's", 1))),
                    Thread.interrupted()));
    waiter.thread().interrupt();
    assertThat(waiter.get()).isEqualTo(List.of(Errno.EINTR, true));
    slowValue.complete("slow");
    leader.get().close();
    assertThat(cache.destroy()).isZero();
  }

  @Test
  void aLoaderMayLoadOtherKeysButNotItsOwn() {
    List<Integer> codes = new ArrayList<>();
    cache.acquire(
        1,
        key -> {
          codes.add(errnoOf(() -> cache.acquire(2, k -> Loaded.of("inner", 1))));
          codes.add(errnoOf(() -> cache.acquire(1, k -> Loaded.of("again", 1))));
          return Loaded.of("outer", 1);
        });
    assertThat(codes).containsExactly(0, Errno.EDEADLK);
  }

  @Test
  void loadersThatNeedEachOtherDoNotHang() throws Exception {
    CountDownLatch bothLoading = new CountDownLatch(2);
    var first = Threads.start(() -> loadNeeding(1, 2, bothLoading));
    var second = Threads.start(() -> loadNeeding(2, 1, bothLoading));
    assertThat(List.of(first.get(), second.get()))
        .containsExactlyInAnyOrder("code 0", "code " + Errno.EDEADLK);
  }

  private String loadNeeding(int key, int other, CountDownLatch bothLoading) throws Exception {
    return cache
        .acquire(
            key,
            k -> {
              bothLoading.countDown();
              bothLoading.await();
              return Loaded.of(
                  "code " + errnoOf(() -> cache.acquire(other, o -> Loaded.of("never", 1))), 1);
            })
        .value();
  }

  @Test
  void aLoadedValueThatCannotBeStoredIsReleased() {
    assertThat(errnoOf(() -> cache.acquire(REFUSED_KEY, key -> Loaded.of("orphan", 1))))
        .isEqualTo(Errno.EINVAL);
    assertThat(released).containsExactly("orphan");
  }
}
