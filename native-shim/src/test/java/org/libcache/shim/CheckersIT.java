package org.libcache.shim;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.testing.Command;
import org.libcache.testing.Command.Result;
import org.libcache.testing.Tree;

/** A correct program is clean under its author's tools, and they still find its mistakes. */
class CheckersIT {
  @TempDir Path directory;

  /** Older sanitizers cannot start under the address randomisation of newer kernels. */
  private Command underThreadSanitizer(String compiler, String scenario) {
    Path program =
        Tree.BUILT.buildWith(
            compiler,
            directory.resolve("checked"),
            Programs.source("checked.c"),
            "-fsanitize=thread");
    return Command.tool("setarch", "-R", program, scenario).in(directory);
  }

  @ParameterizedTest
  @ValueSource(strings = {"cc", "clang"})
  void threadSanitizerKnowsTheCachesOrder(String compiler) {
    underThreadSanitizer(compiler, "correct").with("ROUNDS", 50_000).succeedsSilently();
    underThreadSanitizer(compiler, "correct")
        .with("TIER", "dir:store?write=back")
        .succeedsSilently();
    assertThat(underThreadSanitizer(compiler, "with_a_race").run().err())
        .contains("data race", "unguarded")
        .doesNotContain("libjvm");
  }

  @Test
  void leakSanitizerReportsTheHostsLeaksAndNoOthers() {
    Path program =
        Tree.BUILT.build(
            directory.resolve("leaky"), Programs.source("leaky.c"), "-fsanitize=address");
    Command.program(program).succeedsSilently();
    assertThat(Command.program(program, "leak").run().err())
        .contains("77 byte(s) leaked in 1 allocation(s)");
  }

  @Test
  void valgrindReportsTheHostsMistakesAndNoOthers() {
    Result result =
        Command.tool(
                "valgrind",
                "--leak-check=full",
                "--suppressions=" + Tree.BUILT.prefix().resolve("share/libcache/valgrind.supp"),
                Programs.built("checked.c"),
                "with_an_overrun_and_a_leak")
            .in(directory)
            .run();
    assertThat(result.status()).isZero();
    assertThat(result.err().split("\n==\\d+== \n"))
        .filteredOn(report -> report.contains(" at 0x"))
        .anyMatch(report -> report.contains("Invalid write of size 1"))
        .anyMatch(report -> report.contains("77 bytes in 1 blocks are definitely lost"))
        .allMatch(
            report ->
                report.contains("release_value (checked.c") || report.contains("77 bytes in"));
  }

  @Test
  void gdbRunsAProgramToItsEnd() {
    Command gdb =
        Command.tool(
                "gdb",
                "-nx",
                "-batch",
                "-ex",
                "run",
                "--args",
                Programs.built("checked.c"),
                "correct")
            .with("ROUNDS", 100_000);
    assertThat(gdb.output()).contains("exited normally").doesNotContain("received signal");
  }
}
