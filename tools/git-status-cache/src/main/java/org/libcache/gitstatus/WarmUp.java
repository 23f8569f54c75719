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
import org.libcache.gitstatus.git.Git;
import org.libcache.gitstatus.protocol.Protocol;
import org.libcache.gitstatus.protocol.RequestReader;
import org.libcache.gitstatus.status.Repositories;
import org.libcache.gitstatus.status.Statistics;
import org.libcache.gitstatus.system.Bytes;
import org.libcache.gitstatus.watch.Watcher;

/**
 * Serves a few requests about a scratch repository before the socket opens. The JVM links and
 * compiles code when it first runs, which would otherwise double the time of a client's first scan
 * and edit, and of the first after a git command.
 */
final class WarmUp {
  private static final int ENTRIES = 3000;
  private static final int ROUNDS = 3;

  private WarmUp() {}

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
    git.run(entries.toString(), List.of("update-index", "--info-only", "--index-info"));
    RequestReader reader = new RequestReader(request -> protocol.serve(request, _ -> {}));
    String request = "{\"Version\":1,\"Path\":\"" + directory + "\",\"Action\":\"";
    for (int round = 1; round <= ROUNDS; round++) {
      reader.accept((request + "GetStatus\"}" + request + "GetSummary\"}").getBytes(UTF_8));
      Files.writeString(file, "" + round);
      Files.createDirectory(directory.resolve("new" + round));
      if (round == 1) {
        git.run("add", "file");
      }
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
