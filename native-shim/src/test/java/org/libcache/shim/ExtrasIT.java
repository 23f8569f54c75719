package org.libcache.shim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.shim.Programs.scenario;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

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
