package org.libcache.benchmarks;

import java.io.IOException;
import java.util.Arrays;

/** For benchmarks that take turns with their peer in one process. */
final class Timing {
  interface Work {
    void run() throws IOException;
  }

  private Timing() {}

  static double nanos(Work work) throws IOException {
    long start = System.nanoTime();
    work.run();
    return (double) (System.nanoTime() - start);
  }

  static double median(double[] samples) {
    Arrays.sort(samples);
    return samples[samples.length / 2];
  }
}
