package org.libcache.shim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.testing.Command;
import org.libcache.testing.Command.Result;
import org.libcache.testing.Tree;

/** libcache.so in a process that has a JVM already. */
class HostJvmIT {
  private static final Path JDK = Path.of(System.getProperty("java.home"));

  @TempDir static Path directory;
  private static Path library;

  @BeforeAll
  static void buildHost() throws Exception {
    Path host =
        Files.writeString(
            directory.resolve("Host.java"),
            """
            class Host {
              public static void main(String[] args) {
                System.load(args[0]);
                System.exit(com.github.benmanes.caffeine.cache.Caffeine.status());
              }
            }
            """);
    Path caffeine =
        Files.writeString(
            directory.resolve("Caffeine.java"),
            """
            package com.github.benmanes.caffeine.cache;
            public class Caffeine { // of a release with which the engine could not work
              public static int status() { return 5; }
            }
            """);
    String[] arguments = {"--release", "17", "-d", "" + directory, "" + host, "" + caffeine};
    assertThat(ToolProvider.getSystemJavaCompiler().run(null, null, null, arguments)).isZero();
    library =
        Tree.installIn(directory.resolve("with spaces"))
            .build(
                directory.resolve("libguest.so"),
                Programs.source("in_jvm.c"),
                "-shared",
                "-fPIC",
                "-I" + JDK.resolve("include"),
                "-I" + JDK.resolve("include/linux"));
  }

  private static Result run(Path java, String option) {
    return Command.program(java, option, "-cp", directory, "Host", library).run();
  }

  @Test
  void itJoinsTheJvmAndKeepsItsCaffeineApart() {
    assertThat(run(Tree.JAVA, "--enable-native-access=ALL-UNNAMED"))
        .isEqualTo(new Result(5, "0\n", ""));
  }

  @Test
  void anOlderJvmGivesEnotsupAndSaysWhy() throws Exception {
    Optional<Path> older;
    try (Stream<Path> siblings = Files.list(JDK.getParent())) {
      older = siblings.filter(HostJvmIT::isOlder).findFirst();
    }
    assumeTrue(older.isPresent(), "no Java 17 to 24 is installed beside this one");
    Result result = run(older.get().resolve("bin/java"), "-Xshare:auto");
    assertThat(result.out()).isEqualTo("95\n");
    assertThat(result.err()).matches("libcache: this process runs Java \\d+ .* 25 or later\n");
    assertThat(result.status()).isEqualTo(5);
  }

  private static boolean isOlder(Path home) {
    Path java = home.resolve("bin/java");
    return Files.isExecutable(java)
        && Command.program(java, "-version").run().err().matches("(?s).*\"(1[7-9]|2[0-4])[.\"].*");
  }
}
