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
  void theMeanHitRatioBeatsCaffeinesAndNoneIsFarBelow(@TempDir Path directory) throws Exception {
    Path traces = Path.of(System.getProperty("libcache.data"));
    assumeTrue(
        Files.isDirectory(traces) || "true".equals(System.getenv("CI")),
        "there are no traces in " + traces);
    Path replayer =
        Tree.installIn(directory)
            .build(directory.resolve("replay"), Tree.ROOT.resolve("examples/src/main/c/replay.c"));
    var results = HitRatios.measure(replayer, traces);
    HitRatios.Result unit = HitRatios.mean(results, false);
    assertThat(unit.libcache().hits()).as("%s", results).isGreaterThan(unit.caffeine().hits() + 1);
    HitRatios.Result sized = HitRatios.mean(results, true);
    assertThat(sized.libcache().hits())
        .as("%s", results)
        .isGreaterThan(sized.caffeine().hits() + 5);
    assertThat(sized.plain().bytes()).as("%s", results).isGreaterThan(sized.libcache().bytes());
    assertThat(results).allMatch(each -> each.libcache().hits() > each.caffeine().hits() - 3);
  }
}
