package org.libcache.redis;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.Cache;
import org.libcache.Codec;
import org.libcache.Lease;
import org.libcache.redis.testing.RedisServer;
import org.libcache.tier.Inspector;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;

/** A server, and caches that stand for hosts which share it. */
@Timeout(60)
abstract class Hosts {
  @TempDir Path directory;
  RedisServer server;

  private final List<AutoCloseable> opened = new ArrayList<>();

  @AfterEach
  void closeAll() throws Exception {
    for (AutoCloseable each : opened.reversed()) {
      each.close();
    }
  }

  void startServer(String... options) throws IOException {
    server = new RedisServer(directory, options);
    opened.add(server);
  }

  Cache<String, String> cache(String uri) {
    Cache<String, String> cache = Cache.create("host");
    opened.add(cache);
    cache.addTier(uri, Codec.strings(), Codec.strings());
    return cache;
  }

  Tier tier(String text) throws IOException {
    StoreUri uri = StoreUri.parse(text);
    Tier tier = StoreProvider.of(uri).openTier(uri);
    opened.add(tier);
    return tier;
  }

  Inspector inspector(String text) throws IOException {
    StoreUri uri = StoreUri.parse(text);
    Inspector inspector = StoreProvider.of(uri).inspect(uri);
    opened.add(inspector);
    return inspector;
  }

  static String get(Cache<String, String> cache, String key) {
    try (Lease<String> lease = cache.acquireIfPresent(key)) {
      return lease == null ? null : lease.value();
    }
  }

  /** Returns once the cache has a value in memory, and no late news will drop it. */
  static void settle(Cache<String, String> cache, String key, String value) throws Exception {
    await(() -> value.equals(get(cache, key)));
    for (int i = 0; i < 2; i++) {
      cache.invalidate("a round trip, which earlier news precedes");
    }
    assertThat(get(cache, key)).isEqualTo(value);
  }

  static void await(Callable<Boolean> condition) throws Exception {
    while (!condition.call()) {
      Thread.sleep(2);
    }
  }

  static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }
}
