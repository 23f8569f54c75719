package org.libcache.shim;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.Cache;
import org.libcache.Codec;
import org.libcache.Lease;
import org.libcache.redis.testing.RedisServer;
import org.libcache.testing.Command;

/** The Redis tier, in real C processes. */
@Timeout(120)
class RedisIT {
  @TempDir Path directory;

  private static Command scenario(String name, String uri) {
    return Programs.scenario("tiers.c", name).with("TIER", uri);
  }

  @Test
  void aCProcessAndAJavaOneSeeEachOthersValuesAndRemovals() throws Exception {
    try (var server = new RedisServer(directory);
        Cache<String, String> cache = Cache.create("java")) {
      cache.addTier(server.uri(), Codec.strings(), Codec.strings());
      var host = CompletableFuture.runAsync(scenario("take_turns", server.uri())::succeedsSilently);
      for (int round = 0; round < 20; round++) {
        cache.put("key 1", "" + round, 1);
        await(cache, "%2d".formatted(round), host);
        assertThat(cache.invalidate("key 1")).isTrue();
        await(cache, null, host);
      }
      host.get();
    }
  }

  private static void await(Cache<String, String> cache, String value, Future<?> host)
      throws Exception {
    while (true) {
      try (Lease<String> lease = cache.acquireIfPresent("key 2")) {
        if (Objects.equals(lease == null ? null : lease.value(), value)) {
          return;
        }
      }
      if (host.isDone()) {
        host.get();
      }
      Thread.sleep(1);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aHostKeepsItsSignalsAndOutlivesItsServer(boolean withTls) throws IOException {
    Path pem = RedisServer.certify(directory, "own");
    try (var server =
        new RedisServer(directory, withTls ? RedisServer.tlsOptions(pem) : new String[0])) {
      String uri =
          withTls
              ? "rediss://localhost:%d?ca-file=%s&cert-file=%<s&key-file=%<s"
                  .formatted(server.port(), pem)
              : server.uri();
      scenario("signals_stay_the_hosts", uri).succeedsSilently();
      Command.Result result =
          scenario("outlive_the_server", uri).with("SERVER", server.pid()).run();
      assertThat(result.status()).as("%s", result).isZero();
      assertThat(result.err().lines())
          .hasSizeBetween(1, 2)
          .allMatch(line -> line.endsWith("the cache goes on without it for now"));
    }
  }
}
