package org.libcache.tck;

import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.testing.Command;
import org.libcache.testing.Tree;

/** The C programs, in which libcache.so starts a JVM of its own. */
class ProcessIT {
  private static final Path SOURCES = Tree.ROOT.resolve("tck/src/test/c");

  @TempDir static Path directory;
  private static Path conformance;

  @BeforeAll
  static void build() {
    conformance =
        Tree.BUILT.build(directory.resolve("conformance"), SOURCES.resolve("conformance.c"));
    Path stress = SOURCES.resolve("stress.c");
    Tree.BUILT.build(directory.resolve("plain"), stress);
    Tree.BUILT.build(directory.resolve("sanitized"), stress, "-fsanitize=address");

    // The library's own C is checked too, by building it again beside the same runtime.
    Tree tree = Tree.installIn(directory.resolve("tree"));
    Command.tool(
            "make",
            "-sBf",
            "dist.mk",
            "DIST=" + tree.prefix(),
            "CFLAGS=-O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all",
            tree.prefix().resolve("lib/libcache.so.1"))
        .in(Tree.ROOT.resolve("native-shim"))
        .succeedsSilently();
    tree.build(directory.resolve("all-sanitized"), stress, "-fsanitize=address");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "version_1_ends_at_72_bytes",
        "string_keys_inside_values",
        "errno_is_left_alone",
        "retains_stop_at_a_limit",
        "stock_callbacks_start_nothing"
      })
  void conforms(String scenario) {
    Command.program(conformance, scenario).succeedsSilently();
  }

  @Test
  void aNullReleaseCallbackFreesOnlyIfTheProgramAsks() {
    Command.program(conformance, "null_release").succeedsSilently();
    Path freeing =
        Tree.BUILT.build(
            directory.resolve("freeing"),
            SOURCES.resolve("conformance.c"),
            "-DCACHE_NULL_RELEASE_FREES");
    Command.program(freeing, "null_release").succeedsSilently();
    Command.program(freeing, "version_1_ends_at_72_bytes").succeedsSilently();
  }

  @ParameterizedTest
  @ValueSource(strings = {"full_heap", "full_heap_with_a_limit"})
  void aFullHeapGivesEnomem(String scenario) {
    Command.program(conformance, scenario).with("LIBCACHE_JAVA_OPTS", "-Xmx12m").succeedsSilently();
  }

  @ParameterizedTest
  @CsvSource({
    "plain, churn, 1",
    "plain, churn, 0",
    "plain, churn_purging, 1",
    "plain, churn_idling, 1",
    "plain, last_holder_frees, 1",
    "plain, resizing, 1",
    "sanitized, churn, 1",
    "all-sanitized, resizing, 1",
    "all-sanitized, churn, 1",
    "all-sanitized, many_keys, 1",
    "all-sanitized, last_holder_frees, 1"
  })
  void survivesStress(String program, String scenario, int fastPath) {
    Command.program(directory.resolve(program), scenario)
        .with("LIBCACHE_FAST_PATH", fastPath)
        .succeedsSilently();
  }
}
