package org.libcache.benchmarks;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Caffeine;
import java.time.Duration;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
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
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.VerboseMode;

/** Hits that take no hold, beside Caffeine's. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 4, time = 1)
@Fork(value = 2, jvmArgsAppend = "--sun-misc-unsafe-memory-access=allow")
public class Gets {
  private static final int KEYS = 1024;

  /** Over half full, so that Caffeine records hits. */
  private static final int LIMIT = 2 * KEYS - 1;

  private static final Duration IDLE = Duration.ofMinutes(10);

  private final String[] keys = new String[KEYS];

  private final Cache<String, Object> ours = Cache.create("gets", attributes().build());

  private final Cache<String, Object> oursIdling =
      Cache.create("idling", attributes().timeToIdle(IDLE).build());

  private final com.github.benmanes.caffeine.cache.Cache<String, Object> peer =
      Caffeine.newBuilder().maximumSize(LIMIT).build();

  private final com.github.benmanes.caffeine.cache.Cache<String, Object> peerIdling =
      Caffeine.newBuilder().maximumSize(LIMIT).expireAfterAccess(IDLE).build();

  private static CacheAttributes.Builder<String, Object> attributes() {
    return CacheAttributes.<String, Object>builder().countLimit(LIMIT);
  }

  /** The keys that are stored are copies of those that are sought. */
  @Setup
  public void fill() {
    for (int i = 0; i < KEYS; i++) {
      keys[i] = "/images/" + i + ".png";
      String stored = "/images/" + i + ".png";
      ours.put(stored, new Object());
      oursIdling.put(stored, new Object());
      peer.put(stored, new Object());
      peerIdling.put(stored, new Object());
    }
  }

  private String anyKey() {
    return keys[ThreadLocalRandom.current().nextInt(KEYS)];
  }

  @Benchmark
  public Object libcache() {
    return ours.get(anyKey(), key -> new Object());
  }

  @Benchmark
  public Object caffeine() {
    return requireNonNull(peer.getIfPresent(anyKey()));
  }

  @Benchmark
  public Object libcacheIdling() {
    return oursIdling.get(anyKey(), key -> new Object());
  }

  @Benchmark
  public Object caffeineIdling() {
    return requireNonNull(peerIdling.getIfPresent(anyKey()));
  }

  /** Prints the table. */
  public static void main(String[] args) throws RunnerException {
    System.out.println("| Expiry | Threads | `get` | `getIfPresent` | Ratio |");
    System.out.println("|---|--:|--:|--:|--:|");
    for (int threads = 1; threads <= 2; threads++) {
      var options = new OptionsBuilder().include(Gets.class.getName()).threads(threads);
      options.shouldFailOnError(true).verbosity(VerboseMode.SILENT);
      Map<String, Double> times = new HashMap<>();
      for (RunResult result : new Runner(options.build()).run()) {
        times.put(result.getPrimaryResult().getLabel(), result.getPrimaryResult().getScore());
      }
      print("None", threads, times, "");
      print("When idle", threads, times, "Idling");
    }
  }

  private static void print(String expiry, int threads, Map<String, Double> times, String suffix) {
    double ours = requireNonNull(times.get("libcache" + suffix));
    double peer = requireNonNull(times.get("caffeine" + suffix));
    System.out.printf(
        Locale.ROOT,
        "| %s | %d | %.0f ns | %.0f ns | %.2f |%n",
        expiry,
        threads,
        ours,
        peer,
        ours / peer);
  }
}
