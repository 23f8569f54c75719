package org.libcache.tck;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.libcache.tck.Adapter.Subject;

/** What simulated memory pressure evicts. */
abstract class PressureRules extends Rules {
  private static final long WARNING = 2;
  private static final long CRITICAL = 4;

  PressureRules(Adapter adapter) {
    super(adapter);
  }

  @Test
  void aWarningHalvesTheUnheldValuesOfEveryCache() {
    Subject free = create();
    Subject limited = create();
    limited.setCostLimit(1000);
    fill(free, 1, 100, 0);
    fill(limited, 1, 60, 1);
    for (long key = 1; key <= 20; key++) {
      peek(limited, key);
      retain(limited, key);
    }
    adapter.simulatePressure(WARNING);
    assertThat(present(free, 100)).isEqualTo(50);
    assertThat(present(limited, 20)).isEqualTo(20);
    assertThat(present(limited, 60)).isEqualTo(40);
  }

  @Test
  void everyLevelBut4IsAWarning() {
    Subject cache = create();
    fill(cache, 1, 64, 1);
    for (long level : new long[] {0, 1, 5, 4 + (1L << 32)}) {
      adapter.simulatePressure(level);
    }
    assertThat(present(cache, 64)).isEqualTo(4);
  }

  @Test
  void aWarningStopsAtTheMinimum() {
    Subject cache = create();
    cache.setMinimumCount(80);
    fill(cache, 1, 100, 1);
    adapter.simulatePressure(WARNING);
    adapter.simulatePressure(WARNING);
    assertThat(present(cache, 100)).isEqualTo(80);
  }

  @Test
  void criticalPressureLeavesOnlyHeldValuesAndTheCacheGrowsAgain() {
    Subject cache = create();
    cache.setMinimumCount(80);
    store(cache, 1, 101, 1);
    store(cache, 2, 102, 0);
    retain(cache, 1);
    adapter.simulatePressure(CRITICAL);
    assertThat(events()).containsExactly("release value 102", "release key 2");
    release(cache, 101);
    fill(cache, 2, 100, 1);
    assertThat(present(cache, 100)).isEqualTo(100);
  }
}
