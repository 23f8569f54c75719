package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Lease;
import org.libcache.Loaded;
import org.libcache.core.Threads.Task;

/** Races that are too long for Lincheck: eviction, loading and the growth of tables. */
class ConcurrencyTest {
  private static final class Resource {
    final int key;
    volatile boolean released;
    volatile boolean purgeable;

    Resource(int key) {
      this.key = key;
    }
  }

  private final AtomicInteger made = new AtomicInteger();
  private int releases;

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aLeasedValueIsNeverReleasedAndEveryValueIsReleasedOnce(boolean purges) throws Exception {
    var builder = CacheAttributes.<Integer, Resource>builder().costLimit(60);
    builder.valueRelease(
        resource -> {
          resource.released = true;
          releases++;
        });
    if (purges) {
      builder.makePurgeable(resource -> resource.purgeable = true);
      builder.makeNonpurgeable(
          resource -> {
            resource.purgeable = false;
            return resource.key % 7 != 0;
          });
    }
    Cache<Integer, Resource> cache = Cache.create("races", builder.build());
    List<Task<Object>> tasks = new ArrayList<>();
    for (int seed = 0; seed < 6; seed++) {
      tasks.add(Threads.start(new Worker(cache, seed)::run));
    }
    for (var task : tasks) {
      task.get();
    }
    Invariants.check(cache);
    assertThat(cache.destroy()).isZero();
    assertThat(releases).isEqualTo(made.get());
  }

  private final class Worker {
    final Cache<Integer, Resource> cache;
    final int seed;

    Worker(Cache<Integer, Resource> cache, int seed) {
      this.cache = cache;
      this.seed = seed;
    }

    Object run() {
      SplittableRandom random = new SplittableRandom(seed);
      for (int i = 0; i < 60_000; i++) {
        int key = random.nextInt(1 + random.nextInt(64));
        switch (random.nextInt(200)) {
          case 0 -> cache.setCostLimit(random.nextInt(100));
          case 1 -> cache.setCountLimit(random.nextInt(20));
          case 2 -> cache.invalidateAll();
          case 3, 4, 5, 6 -> cache.invalidate(key);
          case 7, 8, 9, 10 -> cache.put(key, make(key), key % 10);
          default -> use(key);
        }
      }
      return null;
    }

    void use(int key) {
      try (Lease<Resource> lease = cache.acquire(key, k -> Loaded.of(make(k), k % 10))) {
        Resource resource = lease.value();
        Thread.onSpinWait();
        if (resource.key != key || resource.released || resource.purgeable) {
          throw new AssertionError("a wrong or dead value, with seed " + seed);
        }
      }
    }

    Resource make(int key) {
      made.incrementAndGet();
      return new Resource(key);
    }
  }

  @Test
  void aKeyIsNotMissedWhileTheTableGrows() throws Exception {
    for (int round = 0; round < 200; round++) {
      Cache<Integer, Object> cache =
          Cache.create("growth", CacheAttributes.<Integer, Object>builder().build());
      AtomicInteger stored = new AtomicInteger();
      var writer =
          Threads.start(
              () -> {
                for (int key = 0; key < 5000; key = stored.incrementAndGet()) {
                  cache.put(key, new Object(), 1);
                }
                return null;
              });
      for (int i = 0; !writer.future().isDone(); i++) {
        int count = stored.get();
        if (count > 0) {
          cache.acquireIfPresent(i % count).close();
        }
      }
      writer.get();
      assertThat(cache.stats().misses()).isZero();
    }
  }
}
