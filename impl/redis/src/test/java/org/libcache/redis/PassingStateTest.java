package org.libcache.redis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.libcache.Cache;
import org.libcache.tier.Tier;
import redis.clients.jedis.Connection;
import redis.clients.jedis.Protocol.Command;

/** A server that refuses some commands for a while. */
class PassingStateTest extends Hosts {
  private void startWithValue(String... options) throws IOException {
    startServer(options);
    try (Tier tier = tier(server.uri())) {
      tier.put(bytes("k"), bytes("v"), Tier.NEVER);
    }
  }

  private void checkReadsGoOnAndWritesResume(String state, String... cure) throws Exception {
    await(() -> server.cli("SET", "probe", "x").contains(state));
    Cache<String, String> cache = cache(server.uri());
    assertThat(get(cache, "k")).isEqualTo("v");
    cache.put("new", "v", 1);
    assertThatThrownBy(() -> tier(server.uri()).put(bytes("a"), bytes("v"), Tier.NEVER))
        .hasMessageContaining(state);
    assertThat(inspector(server.uri()).get("k")).isEqualTo(bytes("v"));
    server.cli(cure);
    cache.flush();
    assertThat(server.cli("EXISTS", "libcache#new")).isEqualTo("1");
    assertThat(cache.stats().evictions()).isZero();
  }

  @Test
  void oneThatCannotSave() throws Exception {
    startWithValue();
    Files.createDirectory(directory.resolve("dump.rdb"));
    server.cli("CONFIG", "SET", "save", "3600 1");
    server.cli("BGSAVE");
    checkReadsGoOnAndWritesResume("MISCONF", "CONFIG", "SET", "save", "");
  }

  @ParameterizedTest
  @CsvSource({"OOM, maxmemory", "NOREPLICAS, min-replicas-to-write"})
  void oneThatIsFullOrLacksReplicas(String state, String setting) throws Exception {
    startWithValue();
    server.cli("CONFIG", "SET", setting, "1");
    checkReadsGoOnAndWritesResume(state, "CONFIG", "SET", setting, "0");
  }

  @Test
  void oneThatRunsAScript() throws Exception {
    startWithValue("--lua-time-limit", "1");
    try (Connection other = new Connection("127.0.0.1", server.port())) {
      other.sendCommand(Command.EVAL, "while true do end", "0");
      other.getMany(0);
      checkItIsFoundAfter("BUSY", "SCRIPT", "KILL");
    }
  }

  @Test
  void oneThatLoads() throws Exception {
    startWithValue(
        "--enable-debug-command",
        "yes",
        "--rdbcompression",
        "no",
        "--key-load-delay",
        "20000",
        "--loading-process-events-interval-bytes",
        "1024");
    server.cli("DEBUG", "POPULATE", "5000", "other", "1024");
    try (Connection other = new Connection("127.0.0.1", server.port())) {
      other.sendCommand(() -> bytes("DEBUG"), "RELOAD");
      other.getMany(0);
      checkItIsFoundAfter("LOADING", "CONFIG", "SET", "key-load-delay", "0");
    }
  }

  private void checkItIsFoundAfter(String state, String... cure) throws Exception {
    await(() -> server.cli("GET", "probe").contains(state));
    Cache<String, String> cache = cache(server.uri() + "?timeout=30s");
    assertThatThrownBy(() -> cache.invalidate("other")).hasMessageContaining(state);
    server.cli(cure);
    await(() -> "v".equals(get(cache, "k")));
  }
}
