package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.ref.WeakReference;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Lease;
import org.libcache.Loaded;

/** The real monitor on a small heap, in a JVM of its own. Each ends by returning from main. */
@Timeout(120)
class HeapPressureTest {
  private static final int HOT_KEYS = 8;

  static volatile Object garbage;

  @ParameterizedTest
  @CsvSource({
    "G1, 1048576, true",
    "G1, 65536, false",
    "Serial, 1048576, false",
    "Serial, 65536, true",
    "Parallel, 262144, true",
    "Z, 65536, false"
  })
  void twoGibibytesPassThroughAndHotKeysStillHit(String collector, int size, boolean honest)
      throws Exception {
    Jvm.run("-Xmx128m -XX:+Use" + collector + "GC", getClass(), "stream", size, honest);
  }

  @ParameterizedTest
  @ValueSource(strings = {"G1", "Serial"})
  void garbageIsNoReasonToEvict(String collector) throws Exception {
    Jvm.run("-Xmx128m -XX:+Use" + collector + "GC", getClass(), "garbage");
  }

  @Test
  void anAbandonedCacheIsCollectedAndTheThreadEnds() throws Exception {
    Jvm.run("-Xmx128m", getClass(), "abandon");
  }

  @Test
  void aBadPropertyIsNamedAndIgnored() throws Exception {
    assertThat(Jvm.run("-Dlibcache.memory.limit=lots", getClass(), "abandon"))
        .contains("libcache.memory.limit=lots is ignored");
  }

  public static void main(String[] args) {
    switch (args[0]) {
      case "stream" -> stream(Integer.parseInt(args[1]), Boolean.parseBoolean(args[2]));
      case "garbage" -> makeGarbage();
      default -> abandon();
    }
  }

  private static Cache<Integer, byte[]> newCache() {
    return Cache.create("heap", CacheAttributes.<Integer, byte[]>builder().build());
  }

  private static void stream(int size, boolean honest) {
    Cache<Integer, byte[]> cache = newCache();
    int count = (int) ((2L << 30) / size);
    long leastCached = Long.MAX_VALUE;
    for (int i = 0; i < count; i++) {
      cache.put(HOT_KEYS + i, new byte[size], honest ? size : 0);
      try (Lease<byte[]> hot = cache.acquire(i % HOT_KEYS, key -> Loaded.of(new byte[size], 0))) {
        garbage = hot.value();
      }
      if (i > count / 8 && i % (count / 256) == 0) {
        leastCached = Math.min(leastCached, cache.stats().count() * size);
      }
    }
    System.out.println(cache.stats() + ", at least " + (leastCached >> 20) + " MiB");
    assertThat(cache.stats().misses()).isEqualTo(HOT_KEYS);
    assertThat(leastCached).isGreaterThan(16 << 20);
  }

  /** Some of the garbage lives long enough to be promoted. */
  private static void makeGarbage() {
    Cache<Integer, byte[]> cache = newCache();
    byte[][] recent = new byte[2000][];
    for (int i = 0; i < 200_000; i++) {
      recent[i % recent.length] = new byte[10_000];
      cache.put(i % 5000, new byte[1000], 1000);
    }
    assertThat(cache.stats().evictions()).isZero();
  }

  private static void abandon() {
    Cache<Integer, byte[]> cache = newCache();
    cache.put(1, new byte[1], 1);
    WeakReference<Object> reference = new WeakReference<>(cache);
    assertThat(monitorRuns()).isTrue();
    cache = null;
    while (reference.get() != null || monitorRuns()) {
      System.gc();
      LockSupport.parkNanos(50_000_000);
    }
    garbage = newCache();
    assertThat(monitorRuns()).isTrue();
  }

  private static boolean monitorRuns() {
    return Thread.getAllStackTraces().keySet().stream()
        .anyMatch(thread -> thread.getName().equals("libcache-pressure"));
  }
}
