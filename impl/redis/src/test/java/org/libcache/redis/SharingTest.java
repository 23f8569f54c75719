package org.libcache.redis;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.Cache;
import org.libcache.Codec;
import org.libcache.Errno;
import org.libcache.EvictionCause;
import org.libcache.Loaded;
import org.libcache.tier.Tier;
import redis.clients.jedis.CommandArguments;
import redis.clients.jedis.Connection;
import redis.clients.jedis.Protocol.Command;

/** Hosts and a healthy server. */
class SharingTest extends Hosts {
  @BeforeEach
  void start() throws IOException {
    startServer();
  }

  @ParameterizedTest
  @ValueSource(strings = {"put", "invalidate", "invalidateAll", "DEL", "FLUSHALL"})
  void aChangeElsewhereReachesMemory(String change) throws Exception {
    Cache<String, String> first = cache(server.uri());
    Cache<String, String> second = cache(server.uri());
    first.put("k", "old", 1);
    settle(second, "k", "old");
    switch (change) {
      case "put" -> first.put("k", "new", 1);
      case "invalidate" -> first.invalidate("k");
      case "invalidateAll" -> first.invalidateAll();
      case "DEL" -> server.cli("DEL", "libcache#k");
      default -> server.cli("FLUSHALL");
    }
    String expected = change.equals("put") ? "new" : null;
    await(() -> Objects.equals(get(second, "k"), expected));
    assertThat(second.stats().evictions(EvictionCause.STALE)).isPositive();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRemovalReachesAValueThatTheServerNeverHad(boolean all) throws Exception {
    Cache<String, String> lazy = cache(server.uri() + "?write=back");
    lazy.put("k", "v", 1);
    Cache<String, String> other = cache(server.uri());
    if (all) {
      other.invalidateAll();
    } else {
      assertThat(other.invalidate("k")).isFalse();
    }
    await(() -> get(lazy, "k") == null);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRacingWriteOfAnOlderValueDoesNotUndoARemoval(boolean all) throws Exception {
    Cache<String, String> lazy = cache(server.uri() + "?write=back");
    Cache<String, String> other = cache(server.uri());
    Tier observer = tier(server.uri());
    for (int round = 0; round < 300; round++) {
      lazy.put("k", "old " + round, 1);
      var flushing = CompletableFuture.runAsync(lazy::flush);
      assertThat(all ? other.removeAll() : other.remove("k")).isIn(0, Errno.ENOENT);
      flushing.get();
      assertThat(observer.get(bytes("k"))).as("round %d", round).isNull();
    }
  }

  @Test
  void aHostsOwnChangesCostItNothing() throws Exception {
    Cache<String, String> cache = cache(server.uri());
    cache.invalidateAll();
    for (int i = 0; i < 200; i++) {
      cache.put("k" + i % 50, "v" + i, 1);
    }
    settle(cache, "k0", "v150");
    assertThat(cache.stats().evictions()).isZero();
    assertThat(cache.stats().keyCount()).isEqualTo(50);
  }

  @Test
  void clearingTouchesOnlyItsOwnPrefixAndDatabase() throws Exception {
    server.cli("MSET", "a", "foreign", "a*", "foreign");
    List<Tier> others = new ArrayList<>();
    for (String rest : List.of("?prefix=ab", "?prefix=a*b", "/1?prefix=a*")) {
      others.add(tier(server.uri() + rest));
      others.getLast().put(bytes("k"), bytes("kept"), Tier.NEVER);
    }
    Tier tier = tier(server.uri() + "?prefix=a*");
    for (int i = 0; i < 2500; i++) {
      tier.put(bytes("k" + i), bytes("v"), Tier.NEVER);
    }
    tier.clear();
    assertThat(server.cli("KEYS", "*").lines()).containsOnly("a", "a*", "ab#k", "a*b#k");
    for (Tier other : others) {
      assertThat(other.get(bytes("k")).value()).isEqualTo(bytes("kept"));
    }
  }

  @Test
  void theServerExpiresAValueAtTheEarlierOfTwoTimes() throws Exception {
    Cache<String, String> cache = cache(server.uri() + "?ttl=1h");
    cache.put("long", "v", 1, Duration.ofDays(1));
    cache.put("short", "v", 1, Duration.ofMinutes(5));
    assertThat(Long.parseLong(server.cli("TTL", "libcache#long"))).isBetween(3500L, 3600L);
    assertThat(Long.parseLong(server.cli("TTL", "libcache#short"))).isBetween(200L, 300L);
  }

  @Test
  void whatIsNotOursIsAMissAndCanBeReplaced() throws Exception {
    Cache<String, String> writer = cache(server.uri());
    writer.put("moved", "v", 1);
    writer.put("damaged", "value", 1);
    server.cli("RENAME", "libcache#moved", "libcache#renamed");
    server.cli("SETRANGE", "libcache#damaged", "12", "X");
    server.cli("SET", "libcache#text", "x");
    server.cli("LPUSH", "libcache#list", "x");
    Cache<String, String> reader = cache(server.uri());
    for (String key : List.of("renamed", "damaged", "text", "list")) {
      reader.acquire(key, _ -> Loaded.of("loaded " + key, 1)).close();
      assertThat(tier(server.uri()).get(bytes(key)).value()).isEqualTo(bytes("loaded " + key));
    }
    assertThat(reader.stats().tiers().getFirst().errors()).isZero();
  }

  /** The file is what {@code put("k", "value")} wrote, with an expiry in the year 3000. */
  @Test
  void version1OfTheRecordIsReadAndWritten() throws Exception {
    byte[] record = getClass().getResourceAsStream("/v1.record").readAllBytes();
    long expiry = 32_503_680_000_000L;
    try (var tier = RedisTierBuilder.at("localhost", server.port()).database(2).prefix("p").open();
        var client = new Connection("127.0.0.1", server.port())) {
      client.select(2);
      client.executeCommand(new CommandArguments(Command.SET).add("p#k").add(record));
      assertThat(tier.get(bytes("k")).value()).isEqualTo(bytes("value"));
      assertThat(tier.get(bytes("k")).expiresAt()).isEqualTo(expiry);
      tier.remove(bytes("k"));
      tier.put(bytes("k"), bytes("value"), expiry);
      assertThat(client.executeCommand(new CommandArguments(Command.GET).add("p#k")))
          .isEqualTo(record);
    }
  }

  @Test
  void closingOrForgettingACacheEndsItsConnections() throws Exception {
    Cache<String, String> closed = cache(server.uri());
    Cache<String, String> forgotten = Cache.create("forgotten");
    forgotten.addTier(server.uri(), Codec.strings(), Codec.strings());
    get(closed, "k");
    get(forgotten, "k");
    assertThat(server.cli("CLIENT", "LIST").lines()).hasSize(5);
    closed.close();
    get(forgotten, "k");
    forgotten = null;
    await(
        () -> {
          System.gc();
          Thread.sleep(100);
          return server.cli("CLIENT", "LIST").lines().count() == 1;
        });
  }
}
