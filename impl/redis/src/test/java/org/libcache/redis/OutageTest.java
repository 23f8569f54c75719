package org.libcache.redis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.Cache;
import org.libcache.Errno;
import org.libcache.Loaded;
import org.libcache.tier.Tier;
import redis.clients.jedis.Connection;
import redis.clients.jedis.Protocol.Command;

/** A server that is stopped, killed, restarted, demoted or full. */
class OutageTest extends Hosts {
  private static final int KEYS = 64;

  private static void awaitRecovery(Cache<String, String> cache) throws Exception {
    await(() -> cache.remove("probe") == Errno.ENOENT);
  }

  @Test
  void aStoppedServerCostsOneTimeOutAndNoValues() throws Exception {
    startServer();
    Cache<String, String> cache = cache(server.uri() + "?timeout=500ms");
    cache.put("kept", "v", 1);
    cache.put("removed", "old", 1);
    get(cache, "absent");
    server.cli("CONFIG", "RESETSTAT");
    server.signal("STOP");
    // At a time-out each, these would take far longer than a test may.
    for (int i = 0; i < 2000; i++) {
      cache.acquire("k" + i, key -> Loaded.of(key, 1)).close();
    }
    assertThatThrownBy(() -> cache.invalidate("removed")).hasMessageContaining("no answer in time");
    assertThat(get(cache, "kept")).isEqualTo("v");
    server.signal("CONT");
    awaitRecovery(cache);
    assertThat(get(cache, "removed")).isNull();
    await(() -> server.cli("EXISTS", "libcache#removed").equals("0"));
    assertThat(server.cli("INFO", "commandstats"))
        .doesNotContainPattern("cmdstat_get:calls=\\d\\d+");
    assertThat(cache.stats().keyCount()).isEqualTo(2001);
  }

  @Test
  void aLargeWriteToAStoppedServerEndsAndCannotUndoALaterRemoval() throws Exception {
    startServer();
    Cache<String, String> cache = cache(server.uri() + "?timeout=500ms&write=back");
    cache.put("k", "x".repeat(20 << 20), 1);
    server.signal("STOP");
    assertThatThrownBy(cache::flush).hasMessageContaining("no answer in time");
    assertThat(cache.remove("k")).isEqualTo(Errno.EIO);
    server.signal("CONT");
    awaitRecovery(cache);
    assertThat(get(cache(server.uri()), "k")).isNull();
  }

  @Test
  void aServerThatIsDownAtFirstIsFoundLater() throws Exception {
    startServer();
    cache(server.uri()).put("k", "old", 1);
    server.cli("SAVE");
    server.close();
    Cache<String, String> cache = cache(server.uri());
    cache.put("k", "new", 1);
    assertThat(get(cache, "k")).isEqualTo("new");
    assertThatThrownBy(cache::flush).hasMessageContaining("Connection refused");
    server.start();
    awaitRecovery(cache);
    assertThat(get(cache, "k")).isIn("new", null);
    await(() -> server.cli("EXISTS", "libcache#k").equals("0"));
  }

  @Test
  void whatChangedWhileTheLinkWasLostIsDropped() throws Exception {
    startServer();
    Cache<String, String> cache = cache(server.uri());
    cache.put("k", "old", 1);
    try (Connection other = new Connection("127.0.0.1", server.port())) {
      other.sendCommand(Command.CLIENT, "KILL", "TYPE", "pubsub");
      other.sendCommand(Command.DEL, "libcache#k");
      assertThat(other.getMany(2)).containsExactly(1L, 1L);
    }
    await(() -> get(cache, "k") == null);
  }

  @Test
  void aReaderThatTheServerClosedIsReplacedUnnoticed() throws Exception {
    startServer();
    Tier tier = tier(server.uri());
    tier.put(bytes("k"), bytes("v"), Tier.NEVER);
    tier.get(bytes("k"));
    assertThat(server.cli("CLIENT", "KILL", "TYPE", "normal")).isEqualTo("1");
    assertThat(tier.get(bytes("k")).value()).isEqualTo(bytes("v"));
  }

  @Test
  void aFullServerStillLosesTheOldValue() throws Exception {
    startServer();
    Cache<String, String> cache = cache(server.uri());
    cache.put("k", "old", 1);
    server.cli("CONFIG", "SET", "maxmemory", "1");
    cache.put("k", "new", 1);
    assertThat(get(cache, "k")).isEqualTo("new");
    assertThat(server.cli("EXISTS", "libcache#k")).isEqualTo("0");
    assertThat(cache.stats().tiers().getFirst().errors()).isPositive();
    server.cli("CONFIG", "SET", "maxmemory", "0");
    await(
        () -> {
          cache.put("k", "newer", 1);
          return server.cli("EXISTS", "libcache#k").equals("1");
        });
  }

  @Test
  void aServerThatBecomesAReplicaIsNotReadUntilItIsPromoted() throws Exception {
    startServer();
    Cache<String, String> cache = cache(server.uri());
    cache.put("k", "old", 1);
    server.cli("REPLICAOF", "127.0.0.1", "" + server.port());
    assertThat(cache.remove("k")).isEqualTo(Errno.EIO);
    assertThatThrownBy(() -> tier(server.uri())).hasMessageContaining("it is a replica");
    server.cli("REPLICAOF", "NO", "ONE");
    await(() -> server.cli("EXISTS", "libcache#k").equals("0"));
  }

  /** Each key has one writer. The server logs every write, so it comes back with old values. */
  @ParameterizedTest
  @ValueSource(strings = {"STOP", "KILL"})
  void afterAnOutageUnderLoadEveryHostHasTheLastValueOrNone(String signal) throws Exception {
    startServer("--appendonly", "yes", "--appendfsync", "no");
    String uri = server.uri() + "?timeout=200ms";
    List<Cache<String, String>> hosts = List.of(cache(uri), cache(uri));
    String[] last = new String[KEYS];
    AtomicLong steps = new AtomicLong();
    AtomicBoolean isOver = new AtomicBoolean();
    try (ExecutorService threads = Executors.newCachedThreadPool()) {
      List<Future<?>> loads = new ArrayList<>();
      for (int i = 0; i < 4; i++) {
        int thread = i;
        loads.add(threads.submit(() -> churn(hosts.get(thread % 2), thread, last, steps, isOver)));
      }
      try {
        await(() -> steps.get() > 3000 || loads.stream().anyMatch(Future::isDone));
        server.signal(signal);
        long before = steps.get();
        await(() -> steps.get() > before + 3000 || loads.stream().anyMatch(Future::isDone));
      } finally {
        isOver.set(true);
      }
      for (Future<?> load : loads) {
        load.get();
      }
    }
    if (signal.equals("STOP")) {
      server.signal("CONT");
    } else {
      server.close();
      server.start();
    }
    for (Cache<String, String> host : hosts) {
      awaitRecovery(host);
      host.flush();
    }
    for (Cache<String, String> host : List.of(hosts.get(0), hosts.get(1), cache(uri))) {
      awaitRecovery(host);
      for (int key = 0; key < KEYS; key++) {
        assertThat(get(host, "k" + key)).as("key %d", key).isIn(last[key], null);
      }
    }
  }

  private static void churn(
      Cache<String, String> host, int thread, String[] last, AtomicLong steps, AtomicBoolean end) {
    SplittableRandom random = new SplittableRandom(thread);
    while (!end.get()) {
      int own = random.nextInt(KEYS / 4) * 4 + thread;
      long step = steps.incrementAndGet();
      last[own] = random.nextInt(4) == 0 ? null : "v" + step;
      if (last[own] == null) {
        host.remove("k" + own);
      } else {
        host.put("k" + own, last[own], 1);
      }
      get(host, "k" + random.nextInt(KEYS));
      assertThat(get(host, "k" + own)).isIn(last[own], null);
    }
  }
}
