package org.libcache.benchmarks;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;

/** Replays traces through the C replayer, and through Caffeine at the same limits. */
final class HitRatios {
  /** Hit ratios in percent, at one limit. */
  record Result(String trace, boolean sized, String limit, double libcache, double caffeine) {}

  private record Request(long key, int size) {}

  private static final List<String> LIMITS = List.of("1%", "10%", "25%");

  private HitRatios() {}

  /** Takes the replayer, and a directory of gzipped traces. */
  public static void main(String[] args) throws IOException, InterruptedException {
    List<Result> results = measure(Path.of(args[0]), Path.of(args[1]));
    System.out.println("| Trace | Limit | libcache | Caffeine |\n|---|--:|--:|--:|");
    for (Result result : results) {
      print(result);
    }
    print(mean(results, false));
    print(mean(results, true));
  }

  private static void print(Result r) {
    System.out.printf(
        Locale.ROOT, "| %s | %s | %.1f | %.1f |%n", r.trace, r.limit, r.libcache, r.caffeine);
  }

  static Result mean(List<Result> results, boolean sized) {
    List<Result> chosen = results.stream().filter(result -> result.sized == sized).toList();
    return new Result(
        sized ? "Mean, sized" : "Mean, unit cost",
        sized,
        "all",
        chosen.stream().mapToDouble(Result::libcache).average().orElse(Double.NaN),
        chosen.stream().mapToDouble(Result::caffeine).average().orElse(Double.NaN));
  }

  static List<Result> measure(Path replayer, Path traces) throws IOException, InterruptedException {
    List<Result> results = new ArrayList<>();
    try (Stream<Path> files = Files.list(traces)) {
      for (Path file : files.filter(f -> f.toString().endsWith(".txt.gz")).sorted().toList()) {
        byte[] text;
        try (InputStream in = new GZIPInputStream(Files.newInputStream(file))) {
          text = in.readAllBytes();
        }
        List<Request> requests = new String(text, US_ASCII).lines().map(HitRatios::parse).toList();
        boolean sized = requests.stream().anyMatch(request -> request.size != 1);
        String name = file.getFileName().toString().replace(".txt.gz", "");
        List<String> lines = replay(replayer, text);
        for (int i = 0; i < LIMITS.size(); i++) {
          String[] words = lines.get(i).split(" ", 2);
          double caffeine = caffeine(requests, Long.parseLong(words[0]));
          results.add(
              new Result(name, sized, LIMITS.get(i), Double.parseDouble(words[1]), caffeine));
        }
      }
    }
    return results;
  }

  private static Request parse(String line) {
    String[] words = line.split(" ", 2);
    return new Request(Long.parseLong(words[0]), Integer.parseInt(words[1]));
  }

  private static List<String> replay(Path replayer, byte[] trace)
      throws IOException, InterruptedException {
    ProcessBuilder builder = new ProcessBuilder(replayer.toString());
    builder.command().addAll(LIMITS);
    Process process = builder.redirectError(ProcessBuilder.Redirect.INHERIT).start();
    try (OutputStream in = process.getOutputStream()) {
      in.write(trace);
    }
    List<String> lines = process.inputReader(US_ASCII).lines().toList();
    if (process.waitFor() != 0) {
      throw new IOException("the replayer failed");
    }
    return lines;
  }

  private static double caffeine(List<Request> requests, long limit) {
    Cache<Long, Integer> cache =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .maximumWeight(limit)
            .<Long, Integer>weigher((key, size) -> size)
            .build();
    long hits = 0;
    for (Request request : requests) {
      if (cache.getIfPresent(request.key) != null) {
        hits++;
      } else {
        cache.put(request.key, request.size);
      }
    }
    return 100.0 * hits / requests.size();
  }
}
