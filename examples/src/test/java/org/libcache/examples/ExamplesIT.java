package org.libcache.examples;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.testing.Command;
import org.libcache.testing.Command.Result;
import org.libcache.testing.Tree;

/** Runs every example. */
class ExamplesIT {
  @TempDir Path directory;

  private Path build(String name) {
    return Tree.BUILT.build(
        directory.resolve(name), Tree.ROOT.resolve("examples/src/main/c/" + name + ".c"));
  }

  private static Command java(Object main, Object argument) {
    return Command.program(Tree.JAVA, "-cp", System.getProperty("java.class.path"), main, argument)
        .in(Tree.ROOT);
  }

  private Path makeFiles(int count, int size) throws IOException {
    Path files = Files.createDirectory(directory.resolve("files"));
    for (int i = 0; i < count; i++) {
      Files.write(files.resolve("file " + i), new byte[size]);
    }
    return files;
  }

  private static String group(String regex, String text) {
    Matcher matcher = Pattern.compile(regex).matcher(text);
    assertThat(matcher.find()).as("%s in %s", regex, text).isTrue();
    return matcher.group(1);
  }

  @Test
  void fileCacheAccountsForEveryRead() throws IOException {
    String report = Command.program(build("file_cache"), makeFiles(100, 1024)).output();
    long hits = Long.parseLong(group("hits +(\\d+)", report));
    assertThat(hits).isGreaterThan(50_000);
    assertThat(group("cached +(\\d+)", report)).isEqualTo("10");
    assertThat(Long.parseLong(group("evictions +(\\d+)", report))).isEqualTo(100_000 - hits - 10);
    assertThat(Double.parseDouble(group("saved +([\\d.]+)", report)))
        .isBetween(hits / 1024.0 - 0.06, hits / 1024.0 + 0.06);
  }

  @Test
  void replayPrintsAHitRatioForEachLimit() throws IOException {
    Path replay = build("replay");
    Path trace = Files.writeString(directory.resolve("trace"), "0 10\r\n7\t30\n\n0 10\n7 30");
    assertThat(Command.program(replay, "100%", "25%", "9").reading(trace).output())
        .isEqualTo("40 50.00\n10 25.00\n9 0.00\n");

    Files.writeString(trace, "1 1\nkey 1\n");
    assertThat(Command.program(replay, "5").reading(trace).run())
        .isEqualTo(new Result(2, "", "replay: line 2: expected a key and a size\n"));
  }

  @Test
  void openFilesReadsEverythingWithFewFilesOpen() throws IOException {
    assertThat(java(OpenFiles.class.getName(), makeFiles(30, 100)).output())
        .contains("read 300000 bytes", "values=8");
  }

  @Test
  void theJarsWorkOnTheModulePath() throws IOException {
    String modules =
        Stream.of(System.getProperty("java.class.path").split(":"))
            .filter(
                entry ->
                    entry.matches(".*/(libcache-(api|core|files|mtac|examples)|caffeine)-[^/]*jar"))
            .collect(Collectors.joining(":"));
    String main = "org.libcache.examples/" + OpenFiles.class.getName();
    assertThat(Command.program(Tree.JAVA, "-p", modules, "-m", main, makeFiles(1, 1)).output())
        .contains("read 100 bytes");
  }

  @Test
  void pooledBuffersAllGoBackToThePool() {
    assertThat(java(PooledBuffers.class.getName(), "").output())
        .startsWith("miss index\nhit INDEX\nmiss about\nhit Index\nmiss news\n  dropped ")
        .endsWith("3 buffers allocated, 3 back in the pool\n");
  }

  @Test
  void warmStartComputesNothingTheSecondTime() {
    Command run = Command.program(build("warm_start"), directory.resolve("primes"));
    String cold = run.output();
    assertThat(cold).endsWith("78498 primes below 1000000 (computed)\n").doesNotContain("cached");
    assertThat(run.output()).isEqualTo(cold.replace("computed", "cached"));
  }

  @Test
  void generationsAreKeptUntilAReplaceRefAppears() {
    String commit =
        "git -c user.name=test -c user.email=test@invalid commit -q --allow-empty -m m;";
    Command.tool("sh", "-ec", "git init -q;" + commit.repeat(4)).in(directory).output();
    Command run = java(Generations.class.getName(), directory).with("PATH", System.getenv("PATH"));
    assertThat(run.output()).isEqualTo("HEAD is of generation 3; computed 4\n");
    assertThat(run.output()).isEqualTo("HEAD is of generation 3; computed 0\n");
    Command.tool("git", "replace", "--graft", "HEAD~1").in(directory).output();
    assertThat(run.output()).isEqualTo("HEAD is of generation 1; computed 2\n");
  }
}
