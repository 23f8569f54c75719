package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Errno;

/** Runs a cache into the end of a small heap, in a JVM of its own. */
class FullHeapTest {
  private static long liveValues;

  @ParameterizedTest
  @ValueSource(longs = {0, 1 << 30})
  @Timeout(120)
  void aFullHeapGivesEnomemAndLosesNothing(long countLimit) throws Exception {
    Jvm.run("-Xmx16m -XX:+UseSerialGC", FullHeapTest.class, countLimit);
  }

  public static void main(String[] args) {
    Object[] values = new Object[300_000];
    Integer[] keys = new Integer[values.length];
    for (int i = 0; i < values.length; i++) {
      keys[i] = i;
      values[i] = keys[i];
    }
    byte[][] ballast = {new byte[3 << 20]};
    Cache<Integer, Object> cache =
        Cache.create(
            "full",
            CacheAttributes.<Integer, Object>builder()
                .countLimit(Long.parseLong(args[0]))
                .valueRetain(value -> liveValues++)
                .valueRelease(value -> liveValues--)
                .build());
    int stored = 0;
    int code = 0;
    for (int failures = 0; failures < 3; ) {
      code = cache.setAndRetain(keys[stored], values[stored], 1);
      stored += code == 0 ? 1 : 0;
      failures += code == 0 ? 0 : 1;
    }
    ballast[0] = null;

    assertThat(code).isEqualTo(Errno.ENOMEM);
    assertThat(liveValues).isEqualTo(stored).isEqualTo(cache.stats().keyCount());
    for (int i = 0; i < stored; i++) {
      assertThat(cache.releaseValue(values[i])).isZero();
    }
    cache.setCountLimit(100);
    Invariants.check(cache);
    assertThat(liveValues).isEqualTo(100);
  }
}
