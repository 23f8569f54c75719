package org.libcache.shim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.shim.Programs.scenario;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.testing.Command;
import org.libcache.testing.Tree;

/** The functions beyond the contract. */
class ExtrasIT {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "statistics",
        "gets_and_releases_are_uses",
        "destroy_gives_up_one_reference",
        "null_is_survived",
        "every_byte_of_a_short_key_counts"
      })
  void works(String name) {
    scenario("extras.c", name).succeedsSilently();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "info_is_not_a_use",
        "an_expired_key_has_no_value",
        "matching_keys_go_held_or_not",
        "matching_keys_leave_the_tiers",
        "null_is_refused"
      })
  void keysAreDescribedAndTested(String name, @TempDir Path directory) {
    scenario("keys.c", name).in(directory).succeedsSilently();
  }

  @Test
  void blocksFromClangWork(@TempDir Path directory) {
    Path program =
        Tree.BUILT.buildWith(
            "clang",
            directory.resolve("blocks"),
            Programs.source("blocks.c"),
            "-fblocks",
            "-lBlocksRuntime");
    Command.program(program, "get_runs_its_block_on_a_hit").succeedsSilently();
    Command.program(program, "get_spares_a_newer_value").succeedsSilently();
    Command.program(program, "remove_takes_the_keys_that_match").succeedsSilently();
  }

  @Test
  void theLastErrorNamesTheCause() {
    assertThat(scenario("extras.c", "errors").output())
        .isEqualTo(
            """
            the cache was called from one of its own callbacks
            the key retain callback gave null
            the key is NULL, as is the integer 0
            the value is not in the cache
            """);
  }

  @Test
  void entriesAndStatisticsArePrinted() {
    assertThat(scenario("extras.c", "printing").output())
        .isEqualTo(
            """
            cache printed:
              "word" -> 0xabc
            cache printed: 0 hits, 0 misses, 1 keys, 1 values, cost 5 (5 held), 0 evictions
            """);
  }
}
