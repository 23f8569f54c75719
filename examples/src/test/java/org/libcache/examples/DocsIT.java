package org.libcache.examples;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchIllegalArgumentException;
import static org.libcache.examples.Block.all;

import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.ServiceLoader;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.libcache.CacheAttributes;
import org.libcache.redis.testing.RedisServer;
import org.libcache.testing.Command;
import org.libcache.testing.Tree;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;

/** Holds the README and the docs to the product: runs their code, and follows their links. */
class DocsIT {
  @TempDir Path directory;

  private static List<Path> pages() throws IOException {
    try (Stream<Path> docs = Files.list(Tree.ROOT.resolve("docs"))) {
      return Stream.concat(Stream.of(Tree.ROOT.resolve("README.md")), docs.sorted())
          .filter(page -> page.toString().endsWith(".md"))
          .toList();
    }
  }

  static List<Block> blocks() throws IOException {
    List<Block> blocks = new ArrayList<>();
    for (Path page : pages()) {
      // Spring's page needs Spring Boot, so the tests of impl/spring run it.
      if (!page.equals(CaffeinePageIT.PAGE) && !page.endsWith("spring.md")) {
        blocks.addAll(Block.of(page));
      }
    }
    return blocks;
  }

  private static String read(String file) throws IOException {
    return Files.readString(Tree.ROOT.resolve(file));
  }

  @ParameterizedTest
  @MethodSource("blocks")
  void theCodeRuns(Block block) throws IOException {
    try (RedisServer server = block.code().contains("6379") ? new RedisServer(directory) : null) {
      String code =
          server == null ? block.code() : block.code().replace("6379", "" + server.port());
      switch (block.language()) {
        case "c" -> checkOutput(code, Command.program(buildC(code)));
        case "java" -> checkOutput(code, java(code));
        case "sh" -> runShell(code);
        case "xml" -> checkDependency(code);
        default -> throw new AssertionError("nothing runs " + block);
      }
    }
  }

  private void checkOutput(String code, Command program) {
    Command.Result result = program.in(directory).run();
    assertThat(result.status()).as("%s", result).isZero();
    assertThat(result.err()).isEmpty();
    assertThat(result.out().lines().distinct())
        .containsExactlyElementsOf(all("// prints (.*)", code));
  }

  private Path buildC(String code) throws IOException {
    Path source = Files.writeString(directory.resolve("hello.c"), code);
    return Tree.BUILT.build(directory.resolve("hello"), source);
  }

  private Command java(String code) throws IOException {
    String main = Block.wrap(code, "void main() throws Exception {", "}");
    return Command.program(
            Tree.JAVA,
            "-XX:TieredStopAtLevel=1",
            "--enable-native-access=ALL-UNNAMED",
            "-cp",
            System.getProperty("java.class.path"),
            Files.writeString(directory.resolve("Snippet.java"), main))
        .with("HOME", directory);
  }

  /** Gives it a home of its own, with the README's C program and any repository that it names. */
  private void runShell(String code) throws IOException {
    if (code.contains("make test")) { // That is what runs this.
      assertThat(read(".ci/run").lines()).containsAll(all("(?m)^(make \\w+)", code));
      return;
    }
    buildC(
        blocks().stream().filter(b -> b.language().equals("c")).findFirst().orElseThrow().code());
    String setUp = "make() { command make -s -o all -C \"$ROOT\" \"$@\"; }\n";
    if (code.contains("repo=backups")) {
      setUp += "echo secret >password.txt; restic -r backups -p password.txt init\n";
    }
    Command.program("sh", "-ec", setUp + code)
        .with("ROOT", Tree.ROOT)
        .with("HOME", directory)
        .with("PATH", Tree.BUILT.prefix().resolve("bin") + ":" + System.getenv("PATH"))
        .in(directory)
        .output();
  }

  private static void checkDependency(String code) {
    String jar = String.join("-", all("<(?:artifactId|version)>(.*?)<", code)) + ".jar";
    assertThat(System.getProperty("java.class.path")).contains("/" + jar);
  }

  @Test
  void everyLinkLeadsSomewhere() throws IOException {
    for (Path page : pages()) {
      for (String link : all("]\\((.*?)\\)", Files.readString(page))) {
        String[] parts = link.split("#");
        Path target = parts[0].isEmpty() ? page : page.resolveSibling(parts[0]);
        assertThat(target).as("%s in %s", link, page).exists();
        if (parts.length > 1) {
          assertThat(all("(?m)^#+ (.*)", Files.readString(target)))
              .map(heading -> heading.toLowerCase(Locale.ROOT).replaceAll("[^\\w -]", ""))
              .map(heading -> heading.replace(' ', '-'))
              .as("%s in %s", link, page)
              .contains(parts[1]);
        }
      }
    }
  }

  @Test
  void thePageOfSettingsHasEveryAttribute() throws IOException {
    assertThat(all("`(\\w+)`", read("docs/settings.md")))
        .containsAll(
            Stream.of(CacheAttributes.Builder.class.getMethods())
                .filter(method -> method.getReturnType() == CacheAttributes.Builder.class)
                .map(Method::getName)
                .toList());
  }

  /** A store lists its options when it refuses one. */
  @Test
  void thePageOfSettingsHasEveryOptionOfEveryStore() throws IOException {
    for (StoreProvider store : ServiceLoader.load(StoreProvider.class)) {
      String location = store.scheme().endsWith("unix") ? ":/absent" : "://localhost";
      StoreUri uri = StoreUri.parse(store.scheme() + location + "?unknown=1");
      String refusal = catchIllegalArgumentException(() -> store.openTier(uri)).getMessage();
      String section =
          Stream.of(read("docs/settings.md").split("\n### "))
              .filter(text -> text.contains("`" + store.scheme() + ":"))
              .toList()
              .getLast();
      assertThat(all("`([a-z-]+)[`=]", section))
          .contains(
              all("it has (.*) and write", refusal.replace(", namespace", ""))
                  .getFirst()
                  .split(", "));
    }
  }
}
