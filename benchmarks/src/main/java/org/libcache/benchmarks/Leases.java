package org.libcache.benchmarks;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Caffeine;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Lease;
import org.libcache.Loaded;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.VerboseMode;

/** A lookup that holds its value, beside Caffeine's that does not and its way of pinning. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
@Fork(value = 2, jvmArgsAppend = "--sun-misc-unsafe-memory-access=allow")
public class Leases {
  private static final int KEYS = 1024;

  /** Over half full, so that Caffeine records hits; not full, or its reweighing would evict. */
  private static final int LIMIT = 2 * KEYS - 1;

  /** Caffeine evicts nothing of weight 0, and weighs a value again when it is computed. */
  private static final class Pinnable {
    int pins;

    Pinnable pin(int change) {
      pins += change;
      return this;
    }
  }

  /** For the caches that mostly miss, which have room for a tenth. */
  private static final int MANY_KEYS = 100_000;

  private final String[] keys = new String[MANY_KEYS];

  private final Cache<String, Object> small =
      Cache.create(
          "churn", CacheAttributes.<String, Object>builder().countLimit(MANY_KEYS / 10).build());

  private final com.github.benmanes.caffeine.cache.Cache<String, Object> smallCaffeine =
      Caffeine.newBuilder().maximumSize(MANY_KEYS / 10).build();

  private final Cache<String, Pinnable> libcache =
      Cache.create("leases", CacheAttributes.<String, Pinnable>builder().costLimit(LIMIT).build());

  private final com.github.benmanes.caffeine.cache.Cache<String, Pinnable> caffeine =
      Caffeine.newBuilder()
          .maximumWeight(LIMIT)
          .<String, Pinnable>weigher((key, value) -> value.pins > 0 ? 0 : 1)
          .build();

  /** As {@link #caffeine}, but doing its upkeep on the calling thread. */
  private final com.github.benmanes.caffeine.cache.Cache<String, Pinnable> inline =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumWeight(LIMIT)
          .<String, Pinnable>weigher((key, value) -> value.pins > 0 ? 0 : 1)
          .build();

  @Setup
  public void fill() {
    Arrays.setAll(keys, i -> "/images/" + i + ".png");
    for (int i = 0; i < KEYS; i++) {
      String stored = "/images/" + i + ".png";
      libcache.put(stored, new Pinnable(), 1);
      caffeine.put(stored, new Pinnable());
      inline.put(stored, new Pinnable());
    }
  }

  private String anyKey() {
    return keys[ThreadLocalRandom.current().nextInt(KEYS)];
  }

  @Benchmark
  public Object lease() {
    try (Lease<Pinnable> lease = libcache.acquire(anyKey(), key -> Loaded.of(new Pinnable(), 1))) {
      return lease.value();
    }
  }

  @Benchmark
  public Object get() {
    return requireNonNull(caffeine.get(anyKey(), key -> new Pinnable()));
  }

  @Benchmark
  public Object leaseInChurn() {
    String key = keys[ThreadLocalRandom.current().nextInt(MANY_KEYS)];
    try (Lease<Object> lease = small.acquire(key, k -> Loaded.of(new Object(), 1))) {
      return lease.value();
    }
  }

  @Benchmark
  public Object getInChurn() {
    String key = keys[ThreadLocalRandom.current().nextInt(MANY_KEYS)];
    return requireNonNull(smallCaffeine.get(key, k -> new Object()));
  }

  @Benchmark
  public Object pin() {
    return pinAndUnpin(caffeine.asMap());
  }

  @Benchmark
  public Object pinInline() {
    return pinAndUnpin(inline.asMap());
  }

  private Object pinAndUnpin(Map<String, Pinnable> map) {
    String key = anyKey();
    Pinnable pinned = map.computeIfPresent(key, (k, value) -> value.pin(1));
    map.computeIfPresent(key, (k, value) -> value.pin(-1));
    return requireNonNull(pinned);
  }

  /** Prints the table. Pinning is credited with the faster of its two set-ups. */
  public static void main(String[] args) throws RunnerException {
    System.out.println("| Workload | Threads | Lease | `get` | Ratio | Weight-0 pinning | Ratio |");
    System.out.println("|---|--:|--:|--:|--:|--:|--:|");
    double allocated = 0;
    for (int threads = 1; threads <= 2; threads++) {
      var options = new OptionsBuilder().include(Leases.class.getName()).threads(threads);
      options.addProfiler(GCProfiler.class);
      options.shouldFailOnError(true).verbosity(VerboseMode.SILENT);
      Map<String, Double> times = new HashMap<>();
      for (RunResult result : new Runner(options.build()).run()) {
        times.put(result.getPrimaryResult().getLabel(), result.getPrimaryResult().getScore());
        if (result.getPrimaryResult().getLabel().equals("lease")) {
          allocated =
              requireNonNull(result.getSecondaryResults().get("gc.alloc.rate.norm")).getScore();
        }
      }
      double lease = requireNonNull(times.get("lease"));
      double get = requireNonNull(times.get("get"));
      double pin =
          Math.min(requireNonNull(times.get("pin")), requireNonNull(times.get("pinInline")));
      System.out.printf(
          Locale.ROOT,
          "| Hits, 1,024 keys | %d | %.0f ns | %.0f ns | %.2f | %.0f ns | %.2f |%n",
          threads,
          lease,
          get,
          lease / get,
          pin,
          lease / pin);
      lease = requireNonNull(times.get("leaseInChurn"));
      get = requireNonNull(times.get("getInChurn"));
      System.out.printf(
          Locale.ROOT,
          "| 100,000 keys, room for 10,000 | %d | %.0f ns | %.0f ns | %.2f | - | - |%n",
          threads,
          lease,
          get,
          lease / get);
    }
    System.out.printf(Locale.ROOT, "%nA lease on a hit allocates %.0f bytes.%n", allocated);
  }
}
