package org.libcache.shim;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.testing.Command;
import org.libcache.testing.Command.Result;
import org.libcache.testing.Tree;

/** Starting our own JVM, with options and with damage. */
class StartIT {
  private static final Result HELLO = new Result(0, "hello\n", "");

  @TempDir Path directory;

  private Result helloWith(String options) {
    return Command.program(Programs.built("hello.c"))
        .with("LIBCACHE_JAVA_OPTS", options)
        .in(directory)
        .run();
  }

  private static void assertFailsInOneLine(Result result, String reason) {
    assertThat(result.err()).matches("libcache: .*\n").contains(reason);
    assertThat(result.out()).isEqualTo("131 131\n");
    assertThat(result.status()).isZero();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        " -Xmx8m\t-Dname='two words'\r\n",
        "-Xmx40g",
        "-XX:+UseG1GC",
        "-XX:+UseZGC",
        "-Xshare:off",
        "-XX:+UseCompactObjectHeaders"
      })
  void optionsAreAccepted(String options) {
    assertThat(helloWith(options)).isEqualTo(HELLO);
  }

  @Test
  void optionsReachTheJvmWhichStartsFromItsAotCache() throws Exception {
    assertThat(helloWith("-XX:AOTMode=on \"-Xlog:class+load:file=loaded classes\""))
        .isEqualTo(HELLO);
    assertThat(Files.readString(directory.resolve("loaded classes")))
        .contains("org.libcache.core.Engine source: shared objects file");
    assertThat(helloWith("-verbose:gc").err()).contains("Using Serial");
  }

  @ParameterizedTest
  @CsvSource({
    "-Xnonsense, Unrecognized option: -Xnonsense",
    "-XX:+Nonsense, Unrecognized VM option",
    "-Xmx1k, Too small maximum heap",
    "-Xmxlots, Invalid maximum heap size",
    "-agentlib:absent, Could not find agent library",
    "-Dopen=\"quote, a quote that is not closed"
  })
  void aBadOptionGivesACodeAndOneLine(String options, String reason) {
    Result result = helloWith(options);
    assertFailsInOneLine(result, reason);
    assertThat(result.err()).contains("LIBCACHE_JAVA_OPTS");
  }

  @ParameterizedTest
  @ValueSource(ints = {30, 60, 90, 150, 240, 300, 400})
  void tooLittleAddressSpaceGivesACodeAndOneLine(int megabytes) {
    Result result =
        Command.program(
                "/bin/sh",
                "-c",
                "ulimit -v " + megabytes + "000; exec $0",
                Programs.built("hello.c"))
            .in(directory)
            .run();
    assertFailsInOneLine(result, "cannot start the JVM");
    assertThat(directory).isEmptyDirectory();
  }

  @Test
  void aStaleAotCacheCostsOnlyTimeButTheRuntimeIsNeeded() throws Exception {
    Tree tree = Tree.installIn(directory.resolve("tree"));
    Command hello =
        Command.program(tree.build(directory.resolve("hello"), Programs.source("hello.c")));
    Path home = tree.prefix().resolve("lib/libcache");
    Path aot = home.resolve("start.aot");
    byte[] sound = Files.readAllBytes(aot);
    byte[] otherBuild = sound.clone();
    otherBuild[new String(sound, 0, 4096, "ISO-8859-1").indexOf("64-Bit")] ^= 1;
    byte[][] stale = {otherBuild, Arrays.copyOf(sound, sound.length / 2), new byte[0]};
    for (byte[] bytes : stale) {
      Files.write(aot, bytes);
      assertThat(hello.run()).isEqualTo(HELLO);
    }
    Files.delete(aot);
    assertThat(hello.run()).isEqualTo(HELLO);

    Files.delete(home.resolve("runtime/lib/libjava.so"));
    assertFailsInOneLine(hello.run(), "cannot start the JVM");
    for (String part : new String[] {"server/libjvm.so", "modules"}) {
      Files.delete(home.resolve("runtime/lib/" + part));
      assertFailsInOneLine(hello.run(), part);
    }
  }
}
