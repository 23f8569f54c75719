package org.libcache.redis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.Cache;
import org.libcache.Errno;
import org.libcache.tier.Tier;

/** Values and keys that are too large for the server. */
class SizeLimitTest extends Hosts {
  private static final int MIB = 1 << 20;

  private String uri() {
    return server.uri() + "?timeout=30s";
  }

  @ParameterizedTest
  @CsvSource({
    "proto-max-bulk-len, 2mb, CONFIG",
    "proto-max-bulk-len, 2mb, HIDDEN",
    "client-query-buffer-limit, 2mb, CONFIG",
    "client-query-buffer-limit, 2mb, HIDDEN",
    "maxmemory, 8mb, CONFIG",
    "maxmemory, 8mb, HIDDEN",
    "maxmemory-clients, 6mb, CONFIG"
  })
  void aValueOverALimitCostsOnlyItself(String setting, String limit, String config)
      throws Exception {
    List<String> options = new ArrayList<>(List.of("--maxmemory-policy", "allkeys-lru"));
    if (!config.equals("CONFIG")) {
      options.addAll(List.of("--rename-command", "CONFIG", config));
    }
    startServer(options.toArray(String[]::new));
    Cache<String, String> cache = cache(uri());
    cache.put("small", "v", 1);
    cache.put("k", "x".repeat(MIB + 1), 1);
    assertThat(cache.stats().tiers().getFirst().writes()).isEqualTo(2);
    assertThat(server.cli(config, "SET", setting, limit)).isEqualTo("OK");

    cache.put("k", "x".repeat(9 * MIB), 1);
    settle(cache, "small", "v");
    assertThat(cache.stats().evictions()).isZero();
    assertThat(cache.stats().tiers().getFirst().rejections()).isEqualTo(1);
    assertThat(cache.stats().tiers().getFirst().errors()).isZero();
    assertThat(server.cli("KEYS", "*")).isEqualTo("libcache#small");

    Tier tier = tier(uri());
    byte[] large = new byte[9 * MIB];
    assertThat(tier.put(bytes("small"), large, Tier.NEVER)).isFalse();
    assertThat(tier.whyRefused(bytes("small"), large, Tier.NEVER)).contains(setting, "raise");
    assertThat(tier.get(bytes("small"))).isNull();
    assertThatThrownBy(() -> inspector(uri()).put("k", large)).hasMessageContaining(setting);
    server.cli(config, "SET", setting, "100mb");
    assertThat(tier.put(bytes("k"), large, Tier.NEVER)).isTrue();
  }

  @ParameterizedTest
  @ValueSource(strings = {"+config", "-config"})
  void aRecordOfExactlyTheLimitFits(String right) throws Exception {
    startServer("--proto-max-bulk-len", "1mb");
    server.cli("ACL", "SETUSER", "default", right, "-info");
    Tier tier = tier(uri());
    assertThat(tier.put(bytes("k"), new byte[MIB - 14], Tier.NEVER)).isFalse();
    assertThat(tier.put(bytes("k"), new byte[MIB - 15], Tier.NEVER)).isTrue();
    assertThat(server.cli("STRLEN", "libcache#k")).isEqualTo("" + MIB);
  }

  @Test
  void aKeyOverTheLimitStaysInMemoryAndIsNotStaleElsewhere() throws Exception {
    startServer("--proto-max-bulk-len", "1mb");
    String key = "k".repeat(MIB);
    Cache<String, String> cache = cache(uri());
    cache.put("small", "v", 1);
    assertThat(get(cache, key)).isNull();
    cache.put(key, "old", 1);
    settle(cache, key, "old");
    assertThat(cache.stats().evictions()).isZero();
    assertThat(cache.stats().tiers().getFirst().errors()).isZero();
    assertThat(cache(uri()).remove(key)).isEqualTo(Errno.ENOENT);
    await(() -> get(cache, key) == null);
  }
}
