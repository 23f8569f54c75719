package org.libcache.shim;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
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

  private static final String MTAC = "mtac:new dir/store?width=1k";
  private static final String STUMBLE = "stumble:?name=tiles&items=3000&ttl=1h";

  private Command run(Path program, String scenario, String uri) {
    return Command.program(program, scenario)
        .with("TIER", uri)
        .with("HOME", directory)
        .in(directory);
  }

  @ParameterizedTest
  @CsvSource({
    "write_and_return, " + MTAC,
    "write_and_destroy, " + MTAC + "&write=back",
    "write_and_return, " + STUMBLE,
    "write_and_return, dir:new dir/caf%C3%A9?max-size=64M"
  })
  void aSecondProcessReadsEverythingBack(String writer, String uri) {
    Path program =
        Tree.BUILT.build(
            directory.resolve("tiers"), Programs.source("tiers.c"), "-fsanitize=address");
    run(program, writer, uri).succeedsSilently();
    run(program, "read_back", uri).succeedsSilently();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"killed_writers", "expiry_reaches_the_fast_path", "signals_stay_the_hosts"})
  void holds(String scenario) {
    run(Programs.built("tiers.c"), scenario, MTAC).succeedsSilently();
  }

  @ParameterizedTest
  @ValueSource(strings = {"killed_writers", "signals_stay_the_hosts"})
  void holdsForADirectory(String scenario) {
    run(Programs.built("tiers.c"), scenario, "dir:store").succeedsSilently();
  }

  @Test
  void aNamedStoreLivesInTheUsersCachesAndGetsItsStatisticsAtExit() {
    run(Programs.built("tiers.c"), "signals_stay_the_hosts", STUMBLE).succeedsSilently();
    assertThat(directory.resolve(".cache/stumblecache").toFile().list())
        .containsOnly("tiles.scache", "tiles.scstats");
  }

  @Test
  void anEncryptedTierServesCAndLeavesItsSignalsAlone() throws IOException {
    Files.copy(
        Tree.ROOT.resolve("impl/restic/src/test/resources/v1/key"), directory.resolve("key"));
    for (String scenario : List.of("write_and_return", "read_back", "signals_stay_the_hosts")) {
      run(Programs.built("tiers.c"), scenario, "restic:?key-file=key").succeedsSilently();
    }
    assertThat(directory.resolve(".cache/restic/tier/keys")).exists();
  }

  @Test
  void costsThatAreNotBytesAreWarnedOfOnce() {
    Command.Result result = run(Programs.built("tiers.c"), "costs_disagree", MTAC).run();
    assertThat(result.status()).isZero();
    assertThat(result.err().lines())
        .singleElement()
        .asString()
        .contains("cost of about 1,", "about 250", "limit of 500", "value_decode_cb");
  }

  @Test
  void mistakesAreNamed() {
    assertThat(run(Programs.built("tiers.c"), "mistakes", MTAC).output())
        .isEqualTo(
            """
            22 mtac has no option wdith; it has width, validity, keys, when-mismatched, namespace and write
            22 /x does not exist yet, so it needs a width
            5 /version is not an MTAC file, and is left as it is
            22 no store has the scheme tape; there is dir, mtac, redis, redis+unix, rediss, restic, stumble, unix, valkey, valkeys
            22 the URI is NULL
            """);
    assertThat(directory).isEmptyDirectory();
  }
}
