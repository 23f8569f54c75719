package org.libcache.core;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.lang.ref.Reference;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.logging.ConsoleHandler;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.libcache.Cache;
import org.libcache.Errno;
import org.libcache.Lease;
import org.libcache.Loaded;

/** Each program runs in a JVM of its own, with the report on unless it says otherwise. */
@Timeout(60)
class LeakReportTest {
  private static final List<Lease<String>> KEPT = new ArrayList<>();

  @ParameterizedTest
  @CsvSource({
    "collect, 'was collected, and never closed'",
    "close, was open when it was closed",
    "destroy, was open when it was to be destroyed",
    "exit, was open at exit"
  })
  void aLeakIsReportedOnceWithItsPlace(String end, String fate) throws Exception {
    assertThat(Jvm.run("-Dlibcache.reportLeaks=true", getClass(), end))
        .contains("a lease of cache leaky " + fate)
        .containsOnlyOnce("a lease of cache")
        .containsOnlyOnce("LeakReportTest.leak(");
  }

  @Test
  void nothingIsReportedUnlessAskedFor() throws Exception {
    assertThat(Jvm.run("-Xmx64m", getClass(), "close")).isEmpty();
  }

  public static void main(String[] args) throws InterruptedException {
    Cache<String, String> cache = Cache.create("leaky");
    cache.acquire("closed", key -> Loaded.of(key, 1)).close();
    for (int i = 0; i < 3; i++) {
      leak(cache);
    }
    switch (args[0]) {
      case "collect" -> collect();
      case "close" -> cache.close();
      case "destroy" -> assertThat(cache.destroy()).isEqualTo(Errno.EAGAIN);
      default -> {}
    }
    assertThat(cache.stats().heldCost()).isEqualTo(7);
  }

  private static void leak(Cache<String, String> cache) {
    KEPT.add(cache.acquire("k", key -> Loaded.of("v", 7)));
  }

  private static void collect() throws InterruptedException {
    CountDownLatch logged = new CountDownLatch(1);
    Logger logger = Logger.getLogger("org.libcache");
    logger.addHandler(
        new ConsoleHandler() {
          @Override
          public void publish(LogRecord record) {
            super.publish(record);
            logged.countDown();
          }
        });
    logger.setUseParentHandlers(false);
    KEPT.clear();
    do {
      System.gc();
    } while (!logged.await(50, MILLISECONDS));
    Reference.reachabilityFence(logger);
  }
}
