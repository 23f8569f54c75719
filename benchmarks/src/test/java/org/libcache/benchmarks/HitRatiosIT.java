package org.libcache.benchmarks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.testing.Tree;

/** A hit ratio does not depend on time, so unlike the other figures it can be a test. */
class HitRatiosIT {
  @Test
  void theMeanHitRatioIsWithinAPointOfCaffeines(@TempDir Path directory) throws Exception {
    Path traces = Path.of(System.getProperty("libcache.data"), "traces");
    assumeTrue(
        Files.isDirectory(traces) || "true".equals(System.getenv("CI")),
        "there are no traces in " + traces);
    Path replayer =
        Tree.installIn(directory)
            .build(directory.resolve("replay"), Tree.ROOT.resolve("examples/src/main/c/replay.c"));
    var results = HitRatios.measure(replayer, traces);
    for (boolean sized : new boolean[] {false, true}) {
      HitRatios.Result mean = HitRatios.mean(results, sized);
      assertThat(mean.libcache()).as("%s", results).isGreaterThan(mean.caffeine() - 1);
    }
  }
}
