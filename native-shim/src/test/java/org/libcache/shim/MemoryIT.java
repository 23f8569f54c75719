package org.libcache.shim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.shim.Programs.scenario;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.testing.Command;
import org.libcache.testing.Command.Result;

/** Memory pressure and purgeable memory, in real C processes. */
class MemoryIT {
  private static final String LIMIT = "LIBCACHE_MEMORY_LIMIT";

  @ParameterizedTest
  @ValueSource(
      strings = {
        "honest_costs",
        "cost_zero",
        "small_values",
        "several_writers",
        "the_host_grows_steadily_beside_an_idle_cache"
      })
  void aStreamStaysUnderTheCeilingAndKeepsTheCacheFull(String name) {
    assertThat(scenario("pressure.c", name).with(LIMIT, "512M").output()).startsWith("peak ");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "an_idle_cache_makes_room_for_the_host",
        "simulated_from_a_callback",
        "nothing_is_shed_once_exit_has_begun"
      })
  void theMonitorShedsOnItsOwnThread(String name) {
    scenario("pressure.c", name).with(LIMIT, "512M").succeedsSilently();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"a_table_is_small_and_its_memory_comes_back", "a_held_values_other_keys_are_shed"})
  void entriesAreNotOnTheJavaHeap(String name) {
    scenario("pressure.c", name).with("LIBCACHE_JAVA_OPTS", "-Xmx12m").succeedsSilently();
  }

  @Test
  void aBadLimitIsNamedInOneLineAndIgnored() {
    String message =
        "libcache: LIBCACHE_MEMORY_LIMIT=lots is ignored:"
            + " give a size of 1M or more, such as 512M or 2GiB\n";
    assertThat(Command.program(Programs.built("hello.c")).with(LIMIT, "lots").run())
        .isEqualTo(new Result(0, "hello\n", message));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "a_lost_page_is_a_miss",
        "racing_the_kernel",
        "setting_an_offered_block_takes_it_back",
        "other_pointers_are_left_alone",
        "offered_pages_do_not_count",
        "scattered_blocks_share_mappings"
      })
  void purgeableMemory(String name) {
    scenario("purgeable.c", name).with(LIMIT, "128M").succeedsSilently();
  }
}
