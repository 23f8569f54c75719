package org.libcache.shim;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.testing.Command;
import org.libcache.testing.Tree;

/** Tiers, in real C processes. */
class TiersIT {
  @TempDir Path directory;

  private Command run(Path program, String scenario, String mode) {
    return Command.program(program, scenario)
        .with("TIER", "mtac:new dir/store?width=1k&write=" + mode)
        .in(directory);
  }

  @ParameterizedTest
  @CsvSource({"write_and_return, through", "write_and_destroy, back"})
  void aSecondProcessReadsEverythingBack(String writer, String mode) {
    Path program =
        Tree.BUILT.build(
            directory.resolve("tiers"), Programs.source("tiers.c"), "-fsanitize=address");
    run(program, writer, mode).succeedsSilently();
    run(program, "read_back", mode).succeedsSilently();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"killed_writers", "expiry_reaches_the_fast_path", "signals_stay_the_hosts"})
  void holds(String scenario) {
    run(Programs.built("tiers.c"), scenario, "through").succeedsSilently();
  }

  @Test
  void mistakesAreNamed() {
    assertThat(run(Programs.built("tiers.c"), "mistakes", "through").output())
        .isEqualTo(
            """
            22 mtac has no option wdith; it has width, validity, keys and write
            22 /x does not exist yet, so it needs a width
            5 /version is not an MTAC file, and is left as it is
            22 no store has the scheme tape; there is mtac
            22 the URI is NULL
            """);
    assertThat(directory).isEmptyDirectory();
  }
}
