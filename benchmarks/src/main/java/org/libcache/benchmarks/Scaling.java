package org.libcache.benchmarks;

import static java.util.Objects.requireNonNull;
import static org.libcache.benchmarks.Timing.median;
import static org.libcache.benchmarks.Timing.nanos;

import com.github.benmanes.caffeine.cache.Caffeine;
import java.io.IOException;
import java.lang.ref.Reference;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import org.ehcache.config.builders.CacheConfigurationBuilder;
import org.ehcache.config.builders.CacheManagerBuilder;
import org.ehcache.config.builders.ResourcePoolsBuilder;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Lease;

/**
 * How time and memory grow with the number of entries, beside Caffeine and Ehcache, which hold
 * nothing for their callers. Each cache gets a JVM of its own.
 */
final class Scaling {
  private static final List<String> PEERS = List.of("libcache", "Caffeine", "Ehcache");
  private static final List<String> MEASURES =
      List.of(
          "Bytes an entry",
          "Hit, ns",
          "Hit, 99.9%, ns",
          "Miss and set, ns",
          "Miss and set, 99.9%, ns");
  private static final int REQUESTS = 200_000;
  private static final int ROUNDS = 7;

  private Scaling() {}

  /** With a peer and a number of entries, prints that one's measures. */
  public static void main(String[] args) throws IOException {
    if (args.length == 2) {
      measure(args[0], Integer.parseInt(args[1]));
      return;
    }
    System.out.println("| Measure | Entries | libcache | Caffeine | Ratio | Ehcache | Ratio |");
    System.out.println("|---|--:|--:|--:|--:|--:|--:|");
    int[] sizes = {100_000, 1_000_000, 10_000_000};
    double[][][] results = new double[sizes.length][PEERS.size()][];
    for (int size = 0; size < sizes.length; size++) {
      for (int peer = 0; peer < PEERS.size(); peer++) {
        results[size][peer] = fork(PEERS.get(peer), sizes[size]);
      }
    }
    for (int measure = 0; measure < MEASURES.size(); measure++) {
      for (int size = 0; size < sizes.length; size++) {
        double ours = results[size][0][measure];
        System.out.printf(
            Locale.ROOT, "| %s | %,d | %.0f |", MEASURES.get(measure), sizes[size], ours);
        for (int peer = 1; peer < PEERS.size(); peer++) {
          double theirs = results[size][peer][measure];
          System.out.printf(Locale.ROOT, " %.0f | %.2f |", theirs, ours / theirs);
        }
        System.out.println();
      }
    }
    System.out.printf(
        Locale.ROOT,
        "%nWith no limit, an entry takes %.0f bytes among a million; with a limit and a time to live, %.0f.%n",
        fork("unlimited", 1_000_000)[0],
        fork("expiring", 1_000_000)[0]);
  }

  private static double[] fork(String peer, int entries) throws IOException {
    Process process =
        Jvm.running(Scaling.class, List.of("-Xmx6g", "-Xmn256m"), peer, "" + entries).start();
    double[] results = process.inputReader().lines().mapToDouble(Double::parseDouble).toArray();
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException(peer + " failed");
    }
    return results;
  }

  /** Keys are their own values, and exist beforehand, so that the bytes are the cache's alone. */
  private static void measure(String peer, int entries) throws IOException {
    Long[] keys = new Long[entries];
    Arrays.setAll(keys, i -> (long) i);
    open(peer, 1).accept(0L);
    long before = heapInUse();
    Consumer<Long> request = open(peer, entries);
    Arrays.asList(keys).forEach(request);
    try {
      System.out.println((double) (heapInUse() - before) / entries);
      if (PEERS.contains(peer)) {
        SplittableRandom random = new SplittableRandom(1);
        time(() -> request.accept(keys[random.nextInt(entries)]));
        time(() -> request.accept(random.nextLong()));
      }
    } finally {
      Reference.reachabilityFence(request);
      Reference.reachabilityFence(keys);
    }
  }

  private static void time(Timing.Work request) throws IOException {
    double[] rounds = new double[ROUNDS];
    for (int round = -ROUNDS; round < ROUNDS; round++) {
      rounds[Math.max(0, round)] =
          nanos(
              () -> {
                for (int i = 0; i < REQUESTS; i++) {
                  request.run();
                }
              });
    }
    System.out.println(median(rounds) / REQUESTS);
    double[] each = new double[REQUESTS];
    for (int i = 0; i < REQUESTS; i++) {
      each[i] = nanos(request);
    }
    Arrays.sort(each);
    System.out.println(each[REQUESTS - REQUESTS / 1000]);
  }

  /** Returns what gets a key, and on a miss sets it. */
  private static Consumer<Long> open(String peer, int entries) {
    if (peer.equals("Caffeine")) {
      var cache =
          Caffeine.newBuilder().executor(Runnable::run).maximumSize(entries).<Long, Long>build();
      return key -> requireNonNull(cache.get(key, same -> same));
    }
    if (peer.equals("Ehcache")) {
      var cache =
          CacheManagerBuilder.newCacheManagerBuilder()
              .build(true)
              .createCache(
                  "scaling",
                  CacheConfigurationBuilder.newCacheConfigurationBuilder(
                      Long.class, Long.class, ResourcePoolsBuilder.heap(entries)));
      return key -> {
        if (cache.get(key) == null) {
          cache.put(key, key);
        }
      };
    }
    var attributes =
        CacheAttributes.<Long, Long>builder().countLimit(peer.equals("unlimited") ? 0 : entries);
    if (peer.equals("expiring")) {
      attributes.timeToLive(Duration.ofHours(1));
    }
    Cache<Long, Long> cache = Cache.create("scaling", attributes.build());
    return key -> {
      try (Lease<Long> lease = cache.acquireIfPresent(key)) {
        if (lease == null) {
          cache.put(key, key, 1);
        }
      }
    };
  }

  private static long heapInUse() {
    System.gc();
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }
}
