package org.libcache.redis;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.libcache.Cache;
import org.libcache.tier.Inspector;
import org.libcache.tier.Tier;

/** Namespaces beside each other, and beside prefixes. */
class NamespaceTest extends Hosts {
  @Test
  void noneSeesOrClearsAnothersKeys() throws Exception {
    startServer();
    List<Tier> tiers = new ArrayList<>();
    for (String rest :
        List.of(
            "",
            "&namespace=b",
            "&namespace=b%23",
            "&namespace=b%2523",
            "&namespace=b%23k",
            "&namespace=*",
            "&namespace=bb",
            "b",
            "b&namespace=b",
            "*&namespace=b")) {
      tiers.add(tier(server.uri() + "?prefix=a" + rest));
    }
    List<String> keys = List.of("k", "#k", "b#k", "k#k", "#a#b#k");
    for (Tier tier : tiers) {
      for (String key : keys) {
        assertThat(tier.get(bytes(key))).isNull();
        tier.put(bytes(key), bytes("v"), Tier.NEVER);
      }
    }
    int left = tiers.size() * keys.size();
    for (Tier tier : tiers) {
      tier.clear();
      left -= keys.size();
      assertThat(server.cli("DBSIZE")).isEqualTo("" + left);
    }
  }

  @Test
  void newsStaysInItsNamespace() throws Exception {
    startServer();
    List<Cache<String, String>> others =
        List.of(cache(server.uri()), cache(server.uri() + "?namespace=v1"));
    others.forEach(other -> other.put("k", "kept", 1));
    Cache<String, String> writer = cache(server.uri() + "?namespace=v2");
    Cache<String, String> reader = cache(server.uri() + "?namespace=v2");
    writer.put("k", "old", 1);
    settle(reader, "k", "old");
    writer.put("k", "new", 1);
    settle(reader, "k", "new");
    writer.invalidateAll();
    await(() -> get(reader, "k") == null);
    for (Cache<String, String> other : others) {
      settle(other, "k", "kept");
      assertThat(other.stats().evictions()).isZero();
    }
  }

  @Test
  void theBuilderAndToolsHaveTheSameNames() throws Exception {
    startServer();
    tier(server.uri()).put(bytes("other"), bytes("v"), Tier.NEVER);
    try (Tier built = RedisTierBuilder.at("127.0.0.1", server.port()).namespace("v#2").open()) {
      built.put(bytes("k"), bytes("v"), Tier.NEVER);
    }
    assertThat(server.cli("KEYS", "*").lines()).containsOnly("libcache#other", "#libcache#v%232#k");
    Inspector inspector = inspector(server.uri() + "?namespace=v#2");
    List<String> keys = new ArrayList<>();
    inspector.list(keys::add);
    assertThat(keys).containsExactly("k");
    assertThat(inspector.get("k")).isEqualTo(bytes("v"));
    assertThat(inspector.info()).containsEntry("namespace", "v#2");
  }
}
