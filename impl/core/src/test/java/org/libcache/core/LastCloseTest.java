package org.libcache.core;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Codec;
import org.libcache.MemoryPressure;
import org.libcache.core.pressure.PressureMonitor;
import org.libcache.tier.WriteMode;

/** Threads and hooks end with the last cache, and come back with the next. */
@Timeout(120)
class LastCloseTest {
  @ParameterizedTest
  @ValueSource(strings = {"close", "destroy", "interrupted", "race"})
  void noThreadIsLeftWhenTheCallReturns(String how) throws Exception {
    assertThat(Jvm.run("-Xmx64m", getClass(), how)).isEmpty();
  }

  @Test
  void aLaterCachesStoresAreStillFlushedAtExit() throws Exception {
    assertThat(Jvm.run("-Xmx64m", getClass(), "exit")).isEqualTo("flush\n");
  }

  @Test
  void theMonitorsThreadMayCloseTheLastCache() throws Exception {
    AtomicReference<Cache<String, String>> cache = new AtomicReference<>();
    CompletableFuture<Thread> closer = new CompletableFuture<>();
    Runnable closing =
        () -> {
          cache.get().close();
          closer.complete(Thread.currentThread());
        };
    PressureMonitor monitor = new PressureMonitor(List.of(), System::nanoTime, closing, true);
    cache.set(new JavaCache<>("last", CacheAttributes.<String, String>builder().build(), monitor));
    monitor.simulate(MemoryPressure.WARNING, true);
    closer.get().join();
    assertThat(closer.get().getName()).isEqualTo("libcache-pressure");
  }

  public static void main(String[] args) throws Exception {
    if (args[0].equals("race")) {
      race();
      return;
    }
    for (int round = 0; round < 3; round++) {
      Cache<String, String> other = Cache.create("other");
      Cache<String, String> cache = busyCache();
      other.close();
      assertThat(ourThreads()).contains("libcache-pressure");
      if (args[0].equals("interrupted")) {
        Thread.currentThread().interrupt();
      }
      if (args[0].equals("destroy")) {
        assertThat(cache.destroy()).isZero();
      } else {
        cache.close();
      }
      assertThat(ourThreads()).isEmpty();
      assertThat(Thread.interrupted()).isEqualTo(args[0].equals("interrupted"));
    }
    if (args[0].equals("exit")) {
      MapTier tier = new MapTier();
      tier.hook = System.out::println;
      Cache<String, String> later = Cache.create("later");
      later.addTier(tier, WriteMode.THROUGH, Codec.strings(), Codec.strings());
      Runtime.getRuntime().addShutdownHook(new Thread(later::name)); // This keeps it till then.
    }
  }

  /** Returns a cache that has just needed a thread for another host's change. */
  static Cache<String, String> busyCache() throws InterruptedException {
    CountDownLatch dropped = new CountDownLatch(1);
    var attributes = CacheAttributes.<String, String>builder().reportLeaks(true);
    attributes.plainWeighting(true).countLimit(10).valueRelease(value -> dropped.countDown());
    Cache<String, String> cache = Cache.create("busy", attributes.build());
    MapTier shared = new MapTier();
    shared.isShared = true;
    cache.addTier(shared, WriteMode.THROUGH, Codec.strings(), Codec.strings());
    cache.put("key", "value", 1);
    cache.acquireIfPresent("key").close();
    shared.watcher.changedAll();
    assertThat(dropped.await(60, SECONDS)).isTrue();
    return cache;
  }

  private static void race() throws Exception {
    List<Threads.Task<?>> racers = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      racers.add(Threads.start(() -> Stream.generate(() -> isServed()).limit(300).toList()));
    }
    for (Threads.Task<?> racer : racers) {
      assertThat((List<?>) racer.get()).allMatch(Boolean.TRUE::equals);
    }
    assertThat(ourThreads()).isEmpty();
  }

  /** Pressure that a callback simulates is left to the monitor's thread. */
  private static boolean isServed() {
    Semaphore released = new Semaphore(0);
    var attributes = CacheAttributes.<Integer, Object>builder();
    attributes.valueRetain(value -> Cache.simulateMemoryPressure(MemoryPressure.CRITICAL));
    attributes.valueRelease(value -> released.release());
    try (Cache<Integer, Object> cache = Cache.create("brief", attributes.build())) {
      for (int key = 0; key < 1000; key++) {
        cache.put(key, new Object(), 1);
        if (released.tryAcquire(10, MILLISECONDS)) {
          return true;
        }
      }
      return false;
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  static List<String> ourThreads() {
    return Thread.getAllStackTraces().keySet().stream()
        .map(Thread::getName)
        .filter(name -> name.startsWith("libcache-"))
        .toList();
  }
}
