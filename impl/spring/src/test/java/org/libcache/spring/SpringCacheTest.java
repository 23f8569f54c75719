package org.libcache.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.libcache.spring.Conditions.await;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;
import org.libcache.CacheAttributes;
import org.springframework.cache.Cache.ValueRetrievalException;
import org.springframework.cache.Cache.ValueWrapper;
import org.springframework.cache.interceptor.SimpleKey;

/** What Spring's {@code Cache} promises, with and without a tier. */
@ParameterizedClass
@EnumSource(Kind.class)
@Timeout(120)
class SpringCacheTest {
  private final ExecutorService threads = Executors.newCachedThreadPool();

  @Parameter Kind kind;
  @TempDir Path directory;
  private SpringCaches caches;
  private SpringCache cache;

  @BeforeEach
  void open() {
    caches = kind.open(directory);
    cache = (SpringCache) caches.getCache("prices");
  }

  @AfterEach
  void close() {
    threads.shutdownNow();
    caches.close();
  }

  private static <T> T never() {
    throw new AssertionError("the value should have been cached");
  }

  @Test
  void aCachedNullIsNoMiss() {
    assertThat(cache.get("put")).isNull();
    cache.put("put", null);
    assertThat(cache.get("loaded", () -> (String) null)).isNull();
    assertThat(cache.retrieve("future", () -> CompletableFuture.completedFuture(null)).join())
        .isNull();
    for (String key : List.of("put", "loaded", "future")) {
      assertThat(cache.get(key).get()).isNull();
      assertThat(cache.<String>get(key, SpringCacheTest::never)).isNull();
      assertThat(((ValueWrapper) cache.retrieve(key).join()).get()).isNull();
      assertThat(cache.retrieve(key, SpringCacheTest::<CompletableFuture<String>>never).join())
          .isNull();
      assertThat(cache.putIfAbsent(key, "other").get()).isNull();
    }
  }

  @Test
  void keysThatPrintAlikeAreApart() {
    List<Object> keys = List.of(1, 1L, "1", new SimpleKey(1), SimpleKey.EMPTY, List.of(1));
    IntStream.range(0, keys.size()).forEach(i -> cache.put(keys.get(i), "value " + i));
    IntStream.range(0, keys.size())
        .forEach(i -> assertThat(cache.get(keys.get(i), String.class)).isEqualTo("value " + i));
    assertThatIllegalStateException().isThrownBy(() -> cache.get(1, Long.class));
  }

  @Test
  void removalsSayWhetherThereWasAnything() {
    assertThat(cache.invalidate()).isFalse();
    List.of("a", "b", "c").forEach(key -> cache.put(key, key));
    assertThat(cache.evictIfPresent("a")).isTrue();
    assertThat(cache.evictIfPresent("a")).isFalse();
    cache.evict("b");
    assertThat(cache.get("b")).isNull();
    assertThat(cache.invalidate()).isTrue();
    assertThat(cache.get("c")).isNull();
  }

  @Test
  void ofThoseWhoPutIfAbsentOneWinsAndTheRestSeeItsValue() throws Exception {
    for (int round = 0; round < 50; round++) {
      int key = round;
      CyclicBarrier start = new CyclicBarrier(4);
      List<Callable<ValueWrapper>> puts =
          IntStream.range(0, 4)
              .<Callable<ValueWrapper>>mapToObj(
                  i -> () -> start.await() < 0 ? null : cache.putIfAbsent(key, "from " + i))
              .toList();
      int winners = 0;
      for (Future<ValueWrapper> found : threads.invokeAll(puts)) {
        winners += found.get() == null ? 1 : 0;
        assertThat(Objects.requireNonNullElse(found.get(), cache.get(key)).get())
            .isEqualTo(cache.get(key, String.class));
      }
      assertThat(winners).isOne();
    }
  }

  @Test
  void aLoadersExceptionIsWrappedAndNotCached() {
    IOException failure = new IOException("no price");
    Callable<String> failing =
        () -> {
          throw failure;
        };
    assertThatExceptionOfType(ValueRetrievalException.class)
        .isThrownBy(() -> cache.get(7L, failing))
        .satisfies(e -> assertThat(e.getKey()).isEqualTo(7L))
        .satisfies(e -> assertThat(e.getCause()).isSameAs(failure));
    assertThat(cache.get(7L, () -> "2.50")).isEqualTo("2.50");
  }

  @Test
  void threadsShareOneLoad() throws Exception {
    AtomicInteger loads = new AtomicInteger();
    Callable<String> loader =
        () -> {
          await("all have missed", () -> cache.getNativeCache().stats().misses() >= 4);
          return "load " + loads.incrementAndGet();
        };
    Callable<String> get = () -> cache.get("tea", loader);
    for (Future<String> value : threads.invokeAll(List.of(get, get, get, get))) {
      assertThat(value.get()).isEqualTo("load 1");
    }
  }

  @Test
  void futuresShareOneLoadThatACancelDoesNotEnd() throws Exception {
    CompletableFuture<String> load = new CompletableFuture<>();
    CompletableFuture<String> first = begin("tea", load);
    CompletableFuture<String> second = cache.retrieve("tea", SpringCacheTest::never);
    assertThat(first.cancel(true)).isTrue();
    assertThat(second).isNotDone();
    load.complete("2.50");
    assertThat(second.get()).isEqualTo("2.50");
    assertThat(cache.get("tea", String.class)).isEqualTo("2.50");
  }

  @Test
  void aRetrievalThatMissesGivesNullNowOrLater() {
    CompletableFuture<?> found = cache.retrieve("tea");
    assertThat(found == null ? null : found.join()).isNull();
    assertThat(cache.getNativeCache().stats().misses()).isOne();
  }

  @Test
  void aHitInMemoryIsCompleteAtOnceAndHoldsNothing() {
    cache.put("tea", "2.50");
    assertThat(((ValueWrapper) cache.retrieve("tea").getNow(null)).get()).isEqualTo("2.50");
    assertThat(cache.retrieve("tea", SpringCacheTest::<CompletableFuture<String>>never))
        .isCompletedWithValue("2.50");
    assertThat(cache.getNativeCache().stats().hits()).isEqualTo(2);
    assertThat(cache.getNativeCache().stats().heldCost()).isZero();
  }

  @Test
  void aFailedFutureIsNotCached() throws Exception {
    IOException failure = new IOException("no price");
    CompletableFuture<String> load = new CompletableFuture<>();
    CompletableFuture<String> result = begin("tea", load);
    load.completeExceptionally(failure);
    assertThatExceptionOfType(ExecutionException.class).isThrownBy(result::get).withCause(failure);

    CompletableFuture<String> cancelled = new CompletableFuture<>();
    result = begin("tea", cancelled);
    cancelled.cancel(true);
    assertThatThrownBy(result::get).isInstanceOf(ExecutionException.class);

    assertThatThrownBy(() -> cache.retrieve("tea", () -> null).get())
        .hasMessageContaining("returned null");
    assertThat(cache.retrieve("tea", () -> CompletableFuture.completedFuture("2.50")).get())
        .isEqualTo("2.50");
  }

  @Test
  void aChangeDuringALoadIsNotUndoneByIt() throws Exception {
    assertThat(afterOvertaking("evicted", () -> cache.evict("evicted"))).isNull();
    assertThat(afterOvertaking("cleared", cache::clear)).isNull();
    assertThat(afterOvertaking("invalidated", cache::invalidate)).isNull();
    assertThat(afterOvertaking("put", () -> cache.put("put", "new"))).isEqualTo("new");
  }

  @Test
  void whoeverAsksAfterAnEvictionStartsANewLoad() throws Exception {
    Runnable reload =
        () -> {
          cache.evict("tea");
          assertThat(cache.retrieve("tea", () -> CompletableFuture.completedFuture("new")).join())
              .isEqualTo("new");
        };
    assertThat(afterOvertaking("tea", reload)).isEqualTo("new");
  }

  /** Returns what the cache has in the end. */
  private String afterOvertaking(String key, Runnable change) throws Exception {
    CompletableFuture<String> load = new CompletableFuture<>();
    CompletableFuture<String> result = begin(key, load);
    change.run();
    load.complete("old");
    assertThat(result.get()).isEqualTo("old");
    return cache.get(key, String.class);
  }

  /** Returns once the cache has called the loader. */
  private CompletableFuture<String> begin(String key, CompletableFuture<String> load) {
    CompletableFuture<CompletableFuture<String>> called = new CompletableFuture<>();
    CompletableFuture<String> result =
        cache.retrieve(key, () -> called.complete(load) ? load : never());
    called.join();
    return result;
  }

  @Test
  void theManagerKeepsEachCacheUntilItIsClosed() {
    assertThat(caches.getCache("prices")).isSameAs(cache);
    assertThat(caches.getCache("names").getName()).isEqualTo("names");
    assertThat(caches.getCacheNames()).containsExactly("names", "prices");
    caches.close();
    assertThatIllegalStateException().isThrownBy(() -> caches.getCache("late"));
    assertThatThrownBy(() -> cache.put("tea", "2.50")).hasMessageContaining("closed");
  }

  @Test
  void valuesThatNeedReleasingAreRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> CacheSettings.of(CacheAttributes.builder().valueRelease(v -> {}).build()))
        .withMessageContaining("no leases");
  }
}
