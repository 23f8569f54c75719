package org.libcache.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;

/** The processor time of the directory store, in turns with a bare file for each key. */
final class DirRates {
  private static final int SMALLEST = 100;
  private static final int SAMPLES = 5000;

  private final Random random = new Random(1);
  private final byte[] noise = new byte[50_000_000];
  private final Path scratch;
  private int serial;

  private DirRates(Path scratch) {
    this.scratch = scratch;
    random.nextBytes(noise);
  }

  /** Takes a directory to work in. */
  public static void main(String[] args) throws IOException {
    try (Scratch scratch = Scratch.in(args[0])) {
      DirRates rates = new DirRates(scratch.path());
      rates.compare(10_000, 20_000);
      System.out.println("| Sizes up to | Put | Write, rename | Ratio | Get | Read | Ratio |");
      System.out.println("|--:|--:|--:|--:|--:|--:|--:|");
      System.out.println("| 10 KB " + rates.compare(10_000, 20_000));
      System.out.println("| 1 MB " + rates.compare(1_000_000, 2000));
      System.out.println("| 50 MB " + rates.compare(50_000_000, 150));
      System.out.println("\n| Values in a full store | Put that evicts | Get | Opening |");
      System.out.println("|--:|--:|--:|--:|");
      rates.whenFull(20_000);
      rates.whenFull(200_000);
    }
  }

  private static Tier open(Path path, long limit) throws IOException {
    StoreUri uri = StoreUri.parse("dir:" + path + "?max-size=" + limit);
    return StoreProvider.of(uri).openTier(uri);
  }

  private static double micros(Timing.Work work) throws IOException {
    long start = ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
    work.run();
    return (double) (ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime() - start) / 1000;
  }

  /** Sizes are uniform in their logarithm. */
  private String compare(int largest, int count) throws IOException {
    double[] sums = new double[4];
    try (Scratch place = Scratch.in(scratch.toString());
        Tier tier = open(place.path().resolve("store"), 4L << 30)) {
      Path plain = Files.createDirectory(place.path().resolve("plain"));
      List<String> keys = new ArrayList<>();
      for (int i = 0; i < count; i++) {
        int size = (int) (SMALLEST * Math.pow((double) largest / SMALLEST, random.nextDouble()));
        byte[] value = Arrays.copyOf(noise, size);
        String key = "key " + serial++;
        keys.add(key);
        sums[0] += micros(() -> tier.put(key.getBytes(UTF_8), value, Tier.NEVER));
        sums[1] +=
            micros(
                () ->
                    Files.move(
                        Files.write(plain.resolve("new"), value), plain.resolve(key), ATOMIC_MOVE));
      }
      Collections.shuffle(keys, random);
      for (String key : keys) {
        sums[2] += micros(() -> requireNonNull(tier.get(key.getBytes(UTF_8))));
        sums[3] += micros(() -> Files.readAllBytes(plain.resolve(key)));
      }
    }
    return cells(sums[0] / count, sums[1] / count) + cells(sums[2] / count, sums[3] / count) + "|";
  }

  private static String cells(double ours, double peer) {
    return String.format(Locale.ROOT, "| %,.0f us | %,.0f us | %.2f ", ours, peer, ours / peer);
  }

  private void whenFull(int values) throws IOException {
    byte[] value = Arrays.copyOf(noise, 1000);
    double[][] times = new double[3][SAMPLES];
    long limit = values * (4096L + 192);
    try (Scratch place = Scratch.in(scratch.toString());
        Tier tier = open(place.path(), limit)) {
      int first = serial;
      while (serial < first + values) {
        tier.put(("key " + serial++).getBytes(UTF_8), value, Tier.NEVER);
      }
      for (int i = 0; i < SAMPLES; i++) {
        byte[] fresh = ("key " + serial++).getBytes(UTF_8);
        byte[] old = ("key " + (serial - 1 - random.nextInt(values / 2))).getBytes(UTF_8);
        times[0][i] = micros(() -> tier.put(fresh, value, Tier.NEVER));
        times[1][i] = micros(() -> requireNonNull(tier.get(old)));
        times[2][i] = micros(() -> open(place.path(), limit).close());
      }
    }
    System.out.printf(
        Locale.ROOT,
        "| %,d | %.0f us | %.0f us | %.0f us |%n",
        values,
        Timing.median(times[0]),
        Timing.median(times[1]),
        Timing.median(times[2]));
  }
}
