package org.libcache.gitstatus;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Serves a few requests about a scratch repository before the socket opens. The JVM links and
 * compiles code when it first runs, which would otherwise double the time of a client's first scan
 * and edit.
 */
final class Rehearsal {
  private static final int ENTRIES = 3000;
  private static final int ROUNDS = 3;

  private Rehearsal() {}

  static void run(Watcher watcher) {
    Statistics statistics = new Statistics();
    Git git =
        Git.of(
            Map.of(
                "PATH",
                System.getenv().getOrDefault("PATH", "/usr/bin"),
                "GIT_CONFIG_NOSYSTEM",
                "1"),
            Duration.ofSeconds(2));
    try (Repositories repositories = new Repositories(git, watcher, statistics, 1)) {
      Path directory = Files.createTempDirectory("git-status-cache");
      try {
        play(
            directory,
            git.in(Bytes.ofText(directory + "/")),
            new Protocol(repositories, statistics, () -> {}));
      } finally {
        delete(directory);
      }
    } catch (IOException | RuntimeException e) {
      // The first requests will be slower.
    }
  }

  private static void play(Path directory, Git git, Protocol protocol) throws IOException {
    Path file = Files.writeString(directory.resolve("file"), "0");
    Files.setLastModifiedTime(file, FileTime.fromMillis(0));
    git.run("init", "--quiet", "--template=");
    String hash = git.run("hash-object", "file").strip();
    StringBuilder entries = new StringBuilder();
    for (int i = 0; i < ENTRIES; i++) {
      entries.append("100644 " + hash + "\t" + (i == 0 ? "" : i / 10 + "/" + i) + "file\n");
    }
    git.run(0, entries.toString(), List.of("update-index", "--info-only", "--index-info"));
    RequestReader reader = new RequestReader(request -> protocol.serve(request, _ -> {}));
    String request = "{\"Version\":1,\"Path\":\"" + directory + "\",\"Action\":\"";
    for (int round = 1; round <= ROUNDS; round++) {
      reader.accept((request + "GetStatus\"}" + request + "GetSummary\"}").getBytes(UTF_8));
      Files.writeString(file, "" + round);
    }
  }

  private static void delete(Path directory) throws IOException {
    try (Stream<Path> all = Files.walk(directory)) {
      for (Path path : all.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(path);
      }
    }
  }
}
