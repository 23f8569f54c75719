package org.libcache.tck;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.testing.Command;
import org.libcache.testing.Tree;

class CommandLineIT {
  private static final Path RUN = Tree.ROOT.resolve("tck/run");

  @TempDir Path directory;

  @Test
  void aBrokenLibraryFailsJustTheRulesThatItBreaksEvenByCrashing() {
    Path source = Tree.ROOT.resolve("tck/src/test/c/broken.c");
    Path library =
        Tree.BUILT.build(
            directory.resolve("libbroken.so"), source, "-shared", "-fPIC", "-Wl,--no-as-needed");
    Command.Result result = Command.tool(RUN, library).in(directory).run();
    assertThat(result.out().lines().filter(line -> !line.startsWith("PASS ")))
        .containsExactly(
            "FAIL Abi: a NULL cache gives EINVAL (the process ended with status 1)",
            "FAIL Callback: a purged value leaves under all its keys (expected: 0L but was: -1L)",
            "FAIL Calls: a miss gives ENOENT and NULL (expected: 0L but was: 101L)",
            (Worker.rules().size() - 3) + " passed, 3 failed, 0 skipped");
    assertThat(result.status()).isOne();
    assertThat(directory.toFile().list()).containsExactly("libbroken.so");
  }

  @Test
  void whatIsNoSuchLibraryIsRefusedInOneLine() throws Exception {
    Path text = Files.writeString(directory.resolve("text.so"), "not a library");
    Path other = Path.of(System.getProperty("java.home"), "lib", "libjimage.so");
    for (Path file : new Path[] {directory.resolve("absent.so"), other, text}) {
      Command.Result result = Command.tool(RUN, file).run();
      assertThat(result.status()).isEqualTo(2);
      assertThat(result.out()).isEmpty();
      assertThat(result.err()).containsPattern("(?m)^(There is no file|Cannot test this library)");
    }
  }
}
