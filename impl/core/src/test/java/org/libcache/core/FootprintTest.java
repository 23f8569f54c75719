package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Codec;
import org.libcache.Lease;
import org.libcache.Loaded;
import org.libcache.tier.WriteMode;

/** A cache keeps nothing of what has left it. */
@Timeout(120)
class FootprintTest {
  private static final int ENTRIES = 400_000;

  @ParameterizedTest
  @ValueSource(strings = {"default", "plain", "tier"})
  void keysAndValuesThatHaveLeftCanBeCollected(String kind) {
    var attributes = CacheAttributes.<String, String>builder().countLimit(50);
    attributes.plainWeighting(kind.equals("plain")).timeToLive(Duration.ofHours(1));
    Cache<String, String> cache = Cache.create("left", attributes.build());
    if (kind.equals("tier")) {
      cache.addTier(new MapTier(), WriteMode.BACK, Codec.strings(), Codec.strings());
    }
    List<WeakReference<String>> all = new ArrayList<>();
    for (int i = 0; i < 1000; i++) {
      use(cache, i, text -> all.add(new WeakReference<>(text)));
    }
    assertThat(reachable(all)).isLessThanOrEqualTo(2 * 50);
    cache.invalidateAll();
    assertThat(reachable(all)).isZero();
    Reference.reachabilityFence(cache);
  }

  private static void use(Cache<String, String> cache, int step, Consumer<String> note) {
    String key = "k" + step * step % 301;
    String value = "v" + step;
    note.accept(key);
    note.accept(value);
    switch (step % 4) {
      case 0 -> cache.put(key, value, 1);
      case 1 -> assertThat(cache.setAndRetain(key, value, 1) + cache.releaseValue(value)).isZero();
      default -> cache.acquire(key, k -> Loaded.of(value, 1)).close();
    }
  }

  private static long reachable(List<WeakReference<String>> references) {
    System.gc();
    return references.stream().filter(reference -> reference.get() != null).count();
  }

  @Test
  void aCacheThatShrinksGivesItsTableBack() throws Exception {
    Jvm.run("-Xmx256m -XX:+UseSerialGC -XX:MarkSweepAlwaysCompactCount=1", getClass());
  }

  public static void main(String[] args) {
    // The monitor would load these once for the process, in the middle of the measuring.
    ManagementFactory.getRuntimeMXBean().getInputArguments();
    ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class);
    for (boolean plain : List.of(false, true)) {
      var attributes = CacheAttributes.<Integer, Object>builder().countLimit(ENTRIES);
      attributes.plainWeighting(plain).timeToLive(Duration.ofHours(1));
      Cache<Integer, Object> cache = Cache.create("shrinks", attributes.build());
      long empty = heapInUse();
      for (int key = 0; key < 2 * ENTRIES; key++) {
        cache.put(key, true, 1);
      }
      long full = heapInUse() - empty;
      Lease<Object> held = cache.acquire(-1, key -> Loaded.of(true, 1));
      for (int key = 0; key < 2 * ENTRIES; key++) {
        if (key % 100 != 0) {
          cache.invalidate(key);
        }
      }
      assertThat(heapInUse() - empty).as("with a hundredth left").isLessThan(full / 20);
      Invariants.check(cache);
      held.close();
      cache.invalidateAll();
      assertThat(heapInUse() - empty).as("when emptied").isLessThan(full / 50);
      cache.close();
    }
  }

  private static long heapInUse() {
    System.gc();
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }
}
