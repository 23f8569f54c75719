package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Errno;

/** With more threads than count their own hits, only a call keeps the last one's caller. */
@Timeout(60)
class CallersTest {
  private static final int CROWD = 40;

  @Test
  void aCollectionLosesNeitherACallInProgressNorHits() throws Exception {
    AtomicReference<Cache<String, String>> self = new AtomicReference<>();
    List<Integer> codes = new ArrayList<>();
    var attributes = CacheAttributes.<String, String>builder();
    attributes.valueRelease(
        value -> {
          System.gc();
          codes.add(self.get().remove("other"));
        });
    CountDownLatch end = new CountDownLatch(1);
    try (Cache<String, String> cache = Cache.create("crowded", attributes.build())) {
      self.set(cache);
      Threads.start(() -> cache.setAndRetain("key", "value", 1)).get();
      Semaphore hits = new Semaphore(0);
      for (int i = 0; i < CROWD; i++) {
        Threads.start(
            () -> {
              cache.acquireIfPresent("key").close();
              hits.release();
              end.await();
              return null;
            });
      }
      hits.acquire(CROWD);
      cache.releaseValue("value");
      cache.acquireIfPresent("key").close();
      System.gc();
      cache.invalidate("key");
      assertThat(codes).containsExactly(Errno.EDEADLK);
      assertThat(cache.stats().hits()).isEqualTo(CROWD + 1);
    } finally {
      end.countDown();
    }
  }
}
