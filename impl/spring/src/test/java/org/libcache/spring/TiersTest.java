package org.libcache.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.libcache.spring.Conditions.await;
import static org.libcache.spring.Kind.cachesOn;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.CacheAttributes;
import org.libcache.CacheException;
import org.libcache.Codec;
import org.libcache.redis.testing.RedisServer;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.SimpleKey;

/** Spring's caches on each of the real stores. */
@Timeout(120)
class TiersTest {
  private static final List<String> NAMES =
      List.of("a", "A", "a.mtac.journal", "../a", "..", "a#b?c&d=%41 é", "a~23b", "*");

  @TempDir Path directory;

  @ParameterizedTest
  @ValueSource(
      strings = {
        "stumble:DIR/?items=10",
        "stumble:DIR/of-{cache}.scache?items=10&write=back",
        "mtac:DIR/new/er?width=100&namespace=v2",
        "restic:DIR?key-file=KEY",
        "REDIS",
        "REDIS/1?ttl=1h&prefix=shop&timeout=1m"
      })
  void cachesThatShareAUriKeepTheirOwnValuesAndNulls(String pattern) throws IOException {
    try (RedisServer redis = pattern.contains("REDIS") ? new RedisServer(directory) : null) {
      String uri =
          pattern
              .replace("KEY", keyFile().toString())
              .replace("DIR", directory + "/caches")
              .replace("REDIS", redis == null ? "" : redis.uri());
      try (SpringCaches caches = cachesOn(uri)) {
        for (String name : NAMES) {
          caches.getCache(name).put(new SimpleKey("tea", 1L), name);
          caches.getCache(name).put("null", null);
          caches.getCache(name).put("empty", "");
        }
        caches.getCache("*").clear();
      }
      try (SpringCaches caches = cachesOn(uri)) {
        assertThat(caches.getCache("*").get("null")).isNull();
        for (String name : NAMES.subList(0, NAMES.size() - 1)) {
          Cache cache = caches.getCache(name);
          assertThat(cache.get(new SimpleKey("tea", 1L), String.class)).isEqualTo(name);
          assertThat(cache.get(new SimpleKey("tea", "1"))).isNull();
          assertThat(cache.get("null").get()).isNull();
          assertThat(cache.putIfAbsent("empty", "other").get()).isEqualTo("");
        }
      }
    }
  }

  private Path keyFile() throws IOException {
    String half = Base64.getEncoder().encodeToString("0123456789abcdef".getBytes());
    String whole = Base64.getEncoder().encodeToString("0123456789abcdef".repeat(2).getBytes());
    String json = "{'mac':{'k':'%s','r':'%s'},'encrypt':'%s'}".formatted(half, half, whole);
    return Files.writeString(directory.resolve("key.json"), json.replace('\'', '"'));
  }

  @Test
  void eachCachesPlaceIsAsTheManualSays() {
    assertThat(new TierUri("stumble:/var/cache/shop?items=5").forCache("quotes"))
        .isEqualTo("stumble:/var/cache/shop/quotes.stumble?items=5");
    assertThat(new TierUri("stumble:?name=shop-{cache}").forCache("../é"))
        .isEqualTo("stumble:?name=shop-~2e.~2f~c3~a9");
    assertThat(new TierUri("redis://localhost").forCache("quotes"))
        .isEqualTo("redis://localhost?prefix=libcache:quotes");
    assertThat(new TierUri("valkey://:a?b@localhost").forCache("quotes"))
        .isEqualTo("valkey://:a?b@localhost?prefix=libcache:quotes");
    assertThat(new TierUri("rediss://:a&prefix=b@localhost?prefix=shop&ttl=1h").forCache("quotes"))
        .isEqualTo("rediss://:a&prefix=b@localhost?prefix=shop:quotes&ttl=1h");
  }

  @Test
  void valuesFromATierCostWhatTheyDidWhenSet() {
    CacheSettings settings =
        CacheSettings.of(CacheAttributes.builder().costLimit(20).build())
            .withTier("stumble:" + directory + "?items=100", Codec.strings());
    for (int run = 1; run <= 2; run++) {
      try (SpringCaches caches = new SpringCaches(name -> settings)) {
        SpringCache cache = (SpringCache) caches.getCache("prices");
        IntStream.range(0, 10).forEach(i -> cache.get(i, () -> i < 5 ? null : "x".repeat(100)));
        assertThat(cache.getNativeCache().stats().tiers().get(0).hits()).isEqualTo(10 * (run - 1));
        assertThat(cache.getNativeCache().stats().cost()).isEqualTo(10);
      }
    }
  }

  @Test
  void aCodecThatThrowsCostsOnlyTheTier() {
    String uri = "stumble:" + directory + "?items=10";
    try (SpringCaches caches = cachesOn(uri)) {
      caches.getCache("prices").put("text", "2.50");
      caches.getCache("prices").put("number", 2.5);
      assertThat(caches.getCache("prices").get("number", Double.class)).isEqualTo(2.5);
    }
    Codec<Integer> numbers =
        Codec.of(n -> new byte[0], bytes -> Integer.valueOf(new String(bytes)));
    try (SpringCaches caches = new SpringCaches(name -> Kind.PLAIN.withTier(uri, numbers))) {
      assertThat(caches.getCache("prices").get("number")).isNull();
      assertThat(caches.getCache("prices").get("text")).isNull();
    }
  }

  @Test
  void aKeyWithNoStableFormFailsBeforeAnyLoad() {
    try (SpringCaches caches = Kind.TIERED.open(directory)) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> caches.getCache("prices").get(new StringBuilder("tea"), () -> "2.50"))
          .withMessageStartingWith("cache prices has tiers, and a java.lang.StringBuilder has no");
    }
  }

  @Test
  void anotherHostsEvictionOvertakesAFuture() throws Exception {
    try (RedisServer redis = new RedisServer(directory);
        SpringCaches here = cachesOn(redis.uri() + "?timeout=1m");
        SpringCaches there = cachesOn(redis.uri() + "?timeout=1m")) {
      Cache cache = here.getCache("prices");
      Cache other = there.getCache("prices");
      cache.put("marker", "set");
      CompletableFuture<String> load = new CompletableFuture<>();
      CompletableFuture<String> result = cache.retrieve("tea", () -> load);
      await("the load has begun", () -> load.getNumberOfDependents() > 0);
      other.evict("tea");
      other.evict("marker");
      await("both evictions have arrived", () -> cache.get("marker") == null);
      load.complete("old");
      assertThat(result.get()).isEqualTo("old");
      assertThat(other.get("tea")).isNull();
      assertThat(cache.get("tea")).isNull();
    }
  }

  @Test
  void futuresDoNotWaitForAServerThatIsStopped() throws Exception {
    try (RedisServer redis = new RedisServer(directory);
        SpringCaches caches = cachesOn(redis.uri() + "?timeout=1h")) {
      Cache cache = caches.getCache("prices");
      redis.signal("STOP");
      CompletableFuture<?> lookup = cache.retrieve("tea");
      CompletableFuture<String> load =
          cache.retrieve("milk", () -> CompletableFuture.completedFuture("0.80"));
      assertThat(List.of(lookup, load)).noneMatch(CompletableFuture::isDone);
      redis.signal("CONT");
      assertThat(lookup.get()).isNull();
      assertThat(load.get()).isEqualTo("0.80");
    }
  }

  @Test
  void withoutItsServerACacheServesFromMemoryAndReportsRemovals() throws Exception {
    try (RedisServer redis = new RedisServer(directory);
        SpringCaches caches = cachesOn(redis.uri())) {
      Cache cache = caches.getCache("prices");
      redis.close();
      cache.put("tea", "2.50");
      assertThat(cache.get("tea", String.class)).isEqualTo("2.50");
      assertThatExceptionOfType(CacheException.class).isThrownBy(() -> cache.evict("tea"));
      assertThat(cache.get("tea")).isNull();
    }
  }
}
