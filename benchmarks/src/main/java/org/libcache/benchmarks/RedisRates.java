package org.libcache.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.PrintStream;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.libcache.Cache;
import org.libcache.Codec;
import org.libcache.Lease;
import org.libcache.Loaded;
import org.libcache.redis.RedisTierBuilder;
import org.libcache.tier.Tier;
import redis.clients.jedis.Jedis;

/** The Redis tier: a hit beside Jedis's GET, news of a removal, and an outage. */
final class RedisRates {
  private static final int KEYS = 2000;
  private static final int ROUNDS = 41;
  private static final int REMOVALS = 300;
  private static final int TIMEOUT_MILLIS = 200;

  private RedisRates() {}

  /** The argument is the C program that stands for another host. */
  public static void main(String[] args) throws Exception {
    try (RedisServer server = RedisServer.start()) {
      System.out.println("| Value | Jedis's GET | Tier | Ratio | Through a cache | Ratio |");
      System.out.println("|--:|--:|--:|--:|--:|--:|");
      for (int size : new int[] {100, 4096, 65_536}) {
        hits(server, size);
      }
      removals(server, args[0]);
    }
    // A JVM's first log line is slow, and would otherwise be the first failing miss's.
    System.getLogger("benchmarks").log(System.Logger.Level.INFO, "Each outage logs a warning.");
    System.out.println(
        "\n| Server | A hit before | A hit after | Ratio | Longest miss, in time-outs |");
    System.out.println("|---|--:|--:|--:|--:|");
    outage("STOP");
    outage("KILL");
  }

  private static Cache<String, byte[]> cache(String uri, long countLimit) {
    Cache<String, byte[]> cache = Cache.create("benchmark");
    cache.setCountLimit(countLimit);
    cache.addTier(uri, Codec.strings(), Codec.bytes());
    return cache;
  }

  private static void hits(RedisServer server, int size) throws IOException {
    List<String> keys = IntStream.range(0, KEYS).mapToObj(i -> "key " + i).toList();
    try (Jedis bare = new Jedis(RedisServer.HOST, server.port());
        Tier tier = RedisTierBuilder.at(RedisServer.HOST, server.port()).open();
        Cache<String, byte[]> cache = cache(server.uri(), 10)) {
      for (String key : keys) {
        bare.set(key.getBytes(UTF_8), new byte[size]);
        tier.put(key.getBytes(UTF_8), new byte[size], Tier.NEVER);
      }
      Timing.Work[] ways = {
        () -> keys.forEach(key -> requireNonNull(bare.get(key.getBytes(UTF_8)))),
        () -> {
          for (String key : keys) {
            requireNonNull(tier.get(key.getBytes(UTF_8)));
          }
        },
        () -> keys.forEach(key -> requireNonNull(cache.acquireIfPresent(key)).close())
      };
      double[][] micros = new double[ways.length][ROUNDS];
      for (int round = -10; round < ROUNDS; round++) {
        for (int way = 0; way < ways.length; way++) {
          micros[way][Math.max(round, 0)] = Timing.nanos(ways[way]) / KEYS / 1000;
        }
      }
      double[] median = Arrays.stream(micros).mapToDouble(Timing::median).toArray();
      System.out.printf(
          "| %,d B | %.1f us | %.1f us | %.2f | %.1f us | %.2f |%n",
          size, median[0], median[1], median[1] / median[0], median[2], median[2] / median[0]);
    }
  }

  private static boolean has(Cache<String, byte[]> cache, String key) {
    try (Lease<byte[]> lease = cache.acquireIfPresent(key)) {
      return lease != null;
    }
  }

  /** Both processes read the same clock. See redis_host.c for its part. */
  private static void removals(RedisServer server, String program) throws Exception {
    double[][] millis = new double[2][REMOVALS];
    Process host = new ProcessBuilder(program, server.uri()).start();
    try (Cache<String, byte[]> cache = cache(server.uri(), 0);
        var orders = new PrintStream(host.getOutputStream(), true, UTF_8);
        BufferedReader answers = host.inputReader(UTF_8)) {
      for (int i = 0; i < REMOVALS; i++) {
        cache.put("k", new byte[1], 1);
        Thread.sleep(5);
        orders.print('w');
        answers.readLine();
        long start = System.nanoTime();
        cache.invalidate("k");
        millis[0][i] = (Long.parseLong(answers.readLine()) - start) / 1e6;

        cache.put("k", new byte[1], 1);
        orders.print('r');
        while (has(cache, "k")) {
          LockSupport.parkNanos(100_000);
        }
        long end = System.nanoTime();
        millis[1][i] = (end - Long.parseLong(answers.readLine())) / 1e6;
      }
    } finally {
      host.destroy();
    }
    System.out.println("\n| A removal | Median | Longest |\n|---|--:|--:|");
    for (int way = 0; way < 2; way++) {
      System.out.printf(
          "| %s | %.1f ms | %.1f ms |%n",
          way == 0 ? "In Java, seen in C" : "In C, seen in Java",
          Timing.median(millis[way]),
          Arrays.stream(millis[way]).max().orElseThrow());
    }
  }

  /** This thread hits, while four others miss and load, about once a millisecond. */
  private static void outage(String signal) throws Exception {
    AtomicLong longestMiss = new AtomicLong();
    try (RedisServer server = RedisServer.start();
        var cache = cache(server.uri() + "?timeout=" + TIMEOUT_MILLIS + "ms", 0);
        var missers = Executors.newScheduledThreadPool(4)) {
      cache.put("hot", new byte[1], 1);
      AtomicLong keys = new AtomicLong();
      Runnable miss =
          () -> {
            long start = System.nanoTime();
            cache.acquire("k" + keys.incrementAndGet(), _ -> Loaded.of(new byte[1], 1)).close();
            longestMiss.accumulateAndGet(System.nanoTime() - start, Math::max);
          };
      for (int i = 0; i < 4; i++) {
        var _ = missers.scheduleWithFixedDelay(miss, 0, 1, MILLISECONDS);
      }
      nanosForAHit(cache);
      double before = nanosForAHit(cache);
      longestMiss.set(0);
      server.signal(signal);
      double after = nanosForAHit(cache);
      System.out.printf(
          "| SIG%s | %.0f ns | %.0f ns | %.2f | %.2f |%n",
          signal, before, after, after / before, longestMiss.get() / 1e6 / TIMEOUT_MILLIS);
    }
  }

  /** The mean, so that a stall would show. It lasts until the link has been given up. */
  private static double nanosForAHit(Cache<String, byte[]> cache) {
    long start = System.nanoTime();
    long hits = 0;
    for (; hits % 1000 != 0 || System.nanoTime() - start < 8_000_000_000L; hits++) {
      requireNonNull(cache.acquireIfPresent("hot")).close();
    }
    return (double) (System.nanoTime() - start) / (double) hits;
  }
}
