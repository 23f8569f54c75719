package org.libcache.benchmarks;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Comparator.comparing;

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
  /** The shares of the requests, and of their sizes, that hit; in percent. */
  record Ratios(double hits, double bytes) {}

  /** The ratios at one limit. */
  record Result(
      String trace, boolean sized, String limit, Ratios libcache, Ratios plain, Ratios caffeine) {}

  private record Request(long key, int size) {}

  private static final List<String> LIMITS = List.of("1%", "10%", "25%");

  private HitRatios() {}

  /** Takes the replayer, and a directory with gzipped traces in or below it. */
  public static void main(String[] args) throws IOException, InterruptedException {
    List<Result> results = measure(Path.of(args[0]), Path.of(args[1]));
    System.out.println(
        "| Trace | Limit | libcache | Plain | Caffeine | Bytes: libcache | Plain | Caffeine |\n"
            + "|---|--:|--:|--:|--:|--:|--:|--:|");
    for (Result result : results) {
      print(result);
    }
    print(mean(results, false));
    print(mean(results, true));
  }

  private static void print(Result r) {
    String three = " %.1f | %.1f | %.1f |";
    System.out.printf(
        Locale.ROOT,
        "| %s | %s |" + three + (r.sized ? three : " | | |") + "%n",
        r.trace,
        r.limit,
        r.libcache.hits,
        r.plain.hits,
        r.caffeine.hits,
        r.libcache.bytes,
        r.plain.bytes,
        r.caffeine.bytes);
  }

  static Result mean(List<Result> results, boolean sized) {
    List<Result> chosen = results.stream().filter(result -> result.sized == sized).toList();
    return new Result(
        sized ? "Mean, sized" : "Mean, unit cost",
        sized,
        "all",
        mean(chosen.stream().map(Result::libcache).toList()),
        mean(chosen.stream().map(Result::plain).toList()),
        mean(chosen.stream().map(Result::caffeine).toList()));
  }

  private static Ratios mean(List<Ratios> all) {
    return new Ratios(
        all.stream().mapToDouble(Ratios::hits).average().orElse(Double.NaN),
        all.stream().mapToDouble(Ratios::bytes).average().orElse(Double.NaN));
  }

  static List<Result> measure(Path replayer, Path traces) throws IOException, InterruptedException {
    List<Result> results = new ArrayList<>();
    try (Stream<Path> files = Files.walk(traces)) {
      for (Path file :
          files
              .filter(f -> f.toString().endsWith(".txt.gz"))
              .sorted(comparing(Path::getFileName))
              .toList()) {
        byte[] text;
        try (InputStream in = new GZIPInputStream(Files.newInputStream(file))) {
          text = in.readAllBytes();
        }
        List<Request> requests = new String(text, US_ASCII).lines().map(HitRatios::parse).toList();
        boolean sized = requests.stream().anyMatch(request -> request.size != 1);
        String name = file.getFileName().toString().replace(".txt.gz", "");
        List<String> lines = replay(replayer, text, List.of("--bytes"));
        List<String> plain = replay(replayer, text, List.of("--bytes", "--plain"));
        for (int i = 0; i < LIMITS.size(); i++) {
          Ratios caffeine = caffeine(requests, Long.parseLong(lines.get(i).split(" ", 2)[0]));
          results.add(
              new Result(
                  name,
                  sized,
                  LIMITS.get(i),
                  ratios(lines.get(i)),
                  ratios(plain.get(i)),
                  caffeine));
        }
      }
    }
    return results;
  }

  private static Ratios ratios(String line) {
    String[] words = line.split(" ", 3);
    return new Ratios(Double.parseDouble(words[1]), Double.parseDouble(words[2]));
  }

  private static Request parse(String line) {
    String[] words = line.split(" ", 2);
    return new Request(Long.parseLong(words[0]), Integer.parseInt(words[1]));
  }

  private static List<String> replay(Path replayer, byte[] trace, List<String> options)
      throws IOException, InterruptedException {
    ProcessBuilder builder = new ProcessBuilder(replayer.toString());
    builder.command().addAll(options);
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

  private static Ratios caffeine(List<Request> requests, long limit) {
    Cache<Long, Integer> cache =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .maximumWeight(limit)
            .<Long, Integer>weigher((key, size) -> size)
            .build();
    long hits = 0;
    long bytes = 0;
    for (Request request : requests) {
      if (cache.getIfPresent(request.key) != null) {
        hits++;
        bytes += request.size;
      } else {
        cache.put(request.key, request.size);
      }
    }
    return new Ratios(
        100.0 * hits / requests.size(),
        100.0 * bytes / requests.stream().mapToLong(Request::size).sum());
  }
}
