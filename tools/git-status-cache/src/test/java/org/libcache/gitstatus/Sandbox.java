package org.libcache.gitstatus;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.libcache.gitstatus.git.Git;
import org.libcache.gitstatus.protocol.Replies;
import org.libcache.gitstatus.status.Query;
import org.libcache.gitstatus.status.Repositories;
import org.libcache.gitstatus.status.Statistics;
import org.libcache.gitstatus.status.Statistics.Count;
import org.libcache.gitstatus.watch.Watcher;

/** A home of its own, with the real git, a repository called repo, and the daemon's insides. */
final class Sandbox {
  private static final String CONFIG =
      """
      [user]
      name = Test
      email = test@example.com
      [init]
      defaultBranch = main
      [protocol "file"]
      allow = always
      [gc]
      auto = 0
      [maintenance]
      auto = false
      """;

  /** The files are dated back, so that git goes by their times as it does in daily use. */
  private static final String FUNCTIONS =
      """
      commit() { git add -A && git commit -qm "${1:-change}"; }
      fill() {
        mkdir -p d/e && echo aaa >a && echo bbb >b && echo ccc >d/c && echo fff >d/e/f
        printf 'build/\\n*.o\\n' >.gitignore && touch -d yesterday a b d/c d/e/f .gitignore && commit
      }
      """;

  private static final Map<Character, String> KINDS =
      Map.of(
          'A',
          "Added",
          'C',
          "Added",
          'M',
          "Modified",
          'D',
          "Deleted",
          'T',
          "TypeChange",
          'R',
          "Renamed");

  final Path home;
  final Map<String, String> environment = new HashMap<>();
  final Statistics statistics = new Statistics();
  Watcher watcher;
  Repositories repositories;

  Sandbox(Path directory) throws IOException {
    home = directory.toRealPath();
    environment.putAll(
        Map.of("HOME", "" + home, "PATH", System.getenv("PATH"), "GIT_CONFIG_NOSYSTEM", "1"));
    Files.writeString(home.resolve(".gitconfig"), CONFIG);
    sh("", "git init -q repo && cd repo && fill");
  }

  Sandbox start(int mostWatches, int mostRepositories, Duration timeOut) {
    watcher = new Watcher(mostWatches, () -> statistics.count(Count.LOST_EVENTS));
    repositories =
        new Repositories(Git.of(environment, timeOut), watcher, statistics, mostRepositories);
    return this;
  }

  Sandbox start() {
    return start(1000, 10, Duration.ofMinutes(1));
  }

  /** Runs a script in a directory of the home, and returns its output. It must succeed. */
  String sh(String directory, String script) throws IOException {
    ProcessBuilder builder = new ProcessBuilder("bash", "-ec", FUNCTIONS + script);
    builder.environment().clear();
    builder.environment().putAll(environment);
    Path errors = home.resolve("errors");
    Process process =
        builder.directory(home.resolve(directory).toFile()).redirectError(errors.toFile()).start();
    process.getOutputStream().close();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    if (process.onExit().join().exitValue() != 0) {
      throw new AssertionError(
          script + ": " + output + new String(Files.readAllBytes(errors), UTF_8));
    }
    return output;
  }

  Map<String, List<String>> ask(String path) throws IOException {
    Query query =
        new Query(
            home + "/" + path,
            environment.getOrDefault("GIT_DIR", ""),
            environment.getOrDefault("GIT_WORK_TREE", ""),
            environment.getOrDefault("GIT_CEILING_DIRECTORIES", ""));
    return fields(Replies.of(path, repositories.statusOf(query)));
  }

  /** Has git note each command that it is given, for {@link #runs}. */
  void trace() throws IOException {
    sh("", "git config --global trace2.normalTarget ~/trace; touch trace");
  }

  /** Counts the daemon's runs of git whose arguments end in a pattern. */
  long runs(String pattern) throws IOException {
    return Files.readString(home.resolve("trace"), ISO_8859_1)
        .lines()
        .filter(line -> line.matches(".* start git -C .* " + pattern))
        .count();
  }

  long scans() throws IOException {
    return runs("status --porcelain=v2 -z --");
  }

  /** A scan is not kept if something changed meanwhile. */
  void askUntilItHits() throws IOException {
    for (long hits = count("CacheHits"); count("CacheHits") == hits; ) {
      ask("repo");
    }
  }

  long count(String field) throws IOException {
    return Long.parseLong(fields(Replies.of(statistics)).get(field).getFirst());
  }

  /** Asks, and requires the answer that git gives in its other format. Returns the answer. */
  Map<String, List<String>> check(String path, String context) throws IOException {
    Map<String, List<String>> reply = ask(path);
    Map<String, List<String>> expected = new TreeMap<>();
    String output = sh(path, "exec git --no-optional-locks status --porcelain=v1 -z --branch");
    Iterator<String> lines = List.of(output.split("\0")).iterator();
    String branch = lines.next();
    expected.put(
        "AheadBy",
        List.of(branch.replaceFirst(".*ahead (\\d+).*|.*", "0$1").replaceFirst("^0(?=.)", "")));
    expected.put(
        "BehindBy",
        List.of(branch.replaceFirst(".*behind (\\d+).*|.*", "0$1").replaceFirst("^0(?=.)", "")));
    expected.put("UpstreamGone", List.of("" + branch.endsWith("[gone]")));
    // A file that was to be added, and is gone, has the letters of a conflict.
    String unmerged = output.contains("DD ") ? sh(path, "git ls-files -z --unmerged") : "";
    while (lines.hasNext()) {
      classify(lines, unmerged, expected);
    }
    Map<String, List<String>> found = new TreeMap<>(reply);
    found
        .keySet()
        .removeIf(
            field -> !field.matches("(Index|Working)[AMDTR](?!ir).*|Conflicted|.*By|UpstreamGone"));
    if (!branch.startsWith("## HEAD (no branch)")) {
      assertThat(reply.get("BranchName"))
          .as(context)
          .containsExactly(
              branch.replaceFirst("## (No commits yet on )?(.*?)(\\.\\.\\..*)?$", "$2"));
    }
    assertThat(found).as(context).isEqualTo(expected);
    return reply;
  }

  private static void classify(
      Iterator<String> lines, String unmerged, Map<String, List<String>> into) {
    String line = lines.next();
    String letters = line.substring(0, 2);
    String path = line.substring(3);
    String old = letters.matches(".*[RC].*") ? lines.next() : "";
    if (letters.matches("U.|.U|AA|\\?\\?") || unmerged.contains("\t" + path + "\0")) {
      into.computeIfAbsent(
              letters.equals("??") ? "WorkingAdded" : "Conflicted", _ -> new ArrayList<>())
          .add(path);
      return;
    }
    for (int side = 0; side < 2; side++) {
      char letter = letters.charAt(side);
      if (letter != ' ') {
        into.computeIfAbsent(
                (side == 0 ? "Index" : "Working") + KINDS.get(letter), _ -> new ArrayList<>())
            .addAll(letter == 'R' ? List.of(old, path) : List.of(path));
      }
    }
  }

  /** Returns the scalars under each field of a reply, for the fields that have any. */
  static Map<String, List<String>> fields(byte[] reply) {
    Map<String, List<String>> fields = new TreeMap<>();
    try (JsonParser parser = new JsonFactory().createParser(reply)) {
      String field = "";
      for (JsonToken token = parser.nextToken(); token != null; token = parser.nextToken()) {
        if (token == JsonToken.FIELD_NAME && parser.getParsingContext().getNestingDepth() == 1) {
          field = parser.currentName();
        } else if (token.isScalarValue()) {
          fields.computeIfAbsent(field, _ -> new ArrayList<>()).add(parser.getText());
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return fields;
  }

  static void await(String what, BooleanSupplier condition) {
    for (int tries = 0; !condition.getAsBoolean(); tries++) {
      assertThat(tries).as(what).isLessThan(6000);
      LockSupport.parkNanos(5_000_000);
    }
  }
}
