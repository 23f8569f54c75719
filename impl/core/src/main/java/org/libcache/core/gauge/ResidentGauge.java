package org.libcache.core.gauge;

import java.io.File;
import org.jspecify.annotations.Nullable;

/** The process's resident memory, less mapped files and pages that the kernel may take. */
final class ResidentGauge implements Gauge {
  private final OwnMemory own;
  private final long ceiling;

  ResidentGauge(File root, long ceiling) {
    this.own = new OwnMemory(root);
    this.ceiling = ceiling;
  }

  @Override
  public @Nullable Reading read() {
    long resident = own.resident();
    if (resident < 0) {
      return null;
    }
    Reading reading = Reading.of(resident, ceiling);
    return reading.excess() <= 0 ? reading : reading.plus(-own.offered(resident, reading.margin()));
  }
}
