package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.time.Duration;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.CacheException;
import org.libcache.Loaded;

/** An application may bring an older Caffeine than ours, or leave it out. */
class OldCaffeineTest {
  private static String classPathWith(String caffeine) {
    return Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
        .map(entry -> new File(entry).getName().startsWith("caffeine-") ? caffeine : entry)
        .collect(Collectors.joining(File.pathSeparator));
  }

  @ParameterizedTest
  @ValueSource(strings = {"2.9.3", "3.1.8"})
  void plainWeightingAndExpiryWorkWithAnOlderOne(String version) throws Exception {
    String jar = "target/old/caffeine-" + version + ".jar";
    assertThat(Jvm.runOn(classPathWith(jar), "-ea", getClass()))
        .startsWith("default\n")
        .endsWith("\nplain\n")
        .doesNotContain("failed");
  }

  @Test
  void withoutItOnlyPlainWeightingIsRefusedAndAtCreation() throws Exception {
    assertThat(Jvm.runOn(classPathWith("absent.jar"), "-ea", getClass()))
        .isEqualTo("default\nplain weighting needs Caffeine 2.9 or later\n");
  }

  public static void main(String[] args) {
    for (boolean plain : new boolean[] {false, true}) {
      var attributes = CacheAttributes.<Integer, Object>builder().plainWeighting(plain);
      Cache<Integer, Object> cache;
      try {
        cache =
            Cache.create("old", attributes.costLimit(300).timeToLive(Duration.ofHours(1)).build());
      } catch (CacheException e) {
        System.out.println(e.getMessage());
        assertThat(LastCloseTest.ourThreads()).isEmpty();
        return;
      }
      for (int i = 0; i < 10_000; i++) {
        cache.acquire(i * i % 997, key -> Loaded.of(key, 1 + key % 5)).close();
      }
      cache.setCountLimit(10);
      assertThat(cache.stats().count()).isEqualTo(10);
      assertThat(cache.destroy()).isZero();
      System.out.println(plain ? "plain" : "default");
    }
  }
}
