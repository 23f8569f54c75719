package org.libcache.examples;

import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.examples.Block.all;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.testing.Command;
import org.libcache.testing.Tree;

/**
 * Builds that page's code as a reader would: in a Maven project of its own for Java 17, with only
 * the page's dependencies. Maven and the programs run on the default Java.
 */
class CaffeinePageIT {
  static final Path PAGE = Tree.ROOT.resolve("docs/caffeine.md");

  private static final String POM =
      """
      <project>
        <modelVersion>4.0.0</modelVersion>
        <groupId>com.example</groupId>
        <artifactId>switched</artifactId>
        <version>1</version>
        <properties>
          <maven.compiler.release>17</maven.compiler.release>
          <project.build.sourceEncoding>UTF-8</project.build.sourceEncoding>
        </properties>
        <dependencies>%s</dependencies>
      </project>
      """;

  @TempDir Path project;

  private final List<Path> links = new ArrayList<>();

  /** JUnit would log a warning for each. */
  @AfterEach
  void deleteLinks() throws IOException {
    for (Path link : links) {
      Files.delete(link);
    }
  }

  @Test
  void aSeparateProjectRunsIt() throws IOException {
    Files.writeString(project.resolve("pom.xml"), POM.formatted(String.join("", codeIn("xml"))));
    Path sources = Files.createDirectories(project.resolve("src/main/java"));
    List<String> programs = codeIn("java");
    for (int i = 0; i < programs.size(); i++) {
      String start =
          "class Recipe" + i + " { public static void main(String[] a) throws Exception {";
      Files.writeString(
          sources.resolve("Recipe" + i + ".java"), Block.wrap(programs.get(i), start, "}}"));
    }
    Command.tool(
            "mvn",
            "--quiet",
            "-Dmaven.repo.local=" + repositoryWithThisBuild(),
            "-Dmdep.outputFile=classpath",
            goal("compiler", "compile"),
            goal("dependency", "build-classpath"))
        .in(project)
        .output();

    String classPath = "target/classes:" + Files.readString(project.resolve("classpath"));
    assertThat(programs).isNotEmpty();
    for (int i = 0; i < programs.size(); i++) {
      String output = Command.tool("java", "-cp", classPath, "Recipe" + i).in(project).output();
      assertThat(output.lines()).containsExactlyElementsOf(all("// prints (.*)", programs.get(i)));
    }
  }

  private static List<String> codeIn(String language) throws IOException {
    return Block.of(PAGE).stream()
        .filter(block -> block.language().equals(language))
        .map(Block::code)
        .toList();
  }

  /** Names a plugin in the version that our own build uses. */
  private static String goal(String plugin, String goal) throws IOException {
    String name = "maven-" + plugin + "-plugin";
    String version = versionAfter(name);
    return "org.apache.maven.plugins:" + name + ":" + version + ":" + goal;
  }

  private static String versionAfter(String artifact) throws IOException {
    String pom = Files.readString(Tree.ROOT.resolve("pom.xml"));
    return all(artifact + "</artifactId>\\s*<version>(.*?)<", pom).getFirst();
  }

  /** Returns a view of the user's repository, so that nothing is installed in the real one. */
  private Path repositoryWithThisBuild() throws IOException {
    Path real = Path.of(System.getProperty("localRepository"));
    Path view = project.resolve("repository");
    Path ours = Files.createDirectories(view.resolve("org/libcache"));
    for (String directory : List.of("", "org")) {
      try (Stream<Path> groups = Files.list(real.resolve(directory))) {
        for (Path group : groups.toList()) {
          Path link = view.resolve(real.relativize(group));
          if (!Files.exists(link)) {
            links.add(Files.createSymbolicLink(link, group));
          }
        }
      }
    }
    install(ours, "", "libcache-parent");
    install(ours, "api", "libcache-api");
    install(ours, "impl/core", "libcache-core");
    return view;
  }

  private static void install(Path group, String module, String artifact) throws IOException {
    String version = versionAfter("libcache-parent");
    Path directory = Files.createDirectories(group.resolve(artifact).resolve(version));
    String name = artifact + "-" + version;
    Files.copy(Tree.ROOT.resolve(module).resolve("pom.xml"), directory.resolve(name + ".pom"));
    if (!module.isEmpty()) {
      Path jar = Tree.ROOT.resolve(module).resolve("target").resolve(name + ".jar");
      Files.copy(jar, directory.resolve(name + ".jar"));
    }
  }
}
