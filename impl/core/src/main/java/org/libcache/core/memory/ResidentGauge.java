package org.libcache.core.memory;

import java.io.File;
import org.jspecify.annotations.Nullable;

/** The process's resident memory, less mapped files and pages that the kernel may take. */
final class ResidentGauge implements Gauge {
  private final File root;
  private final long ceiling;

  ResidentGauge(File root, long ceiling) {
    this.root = root;
    this.ceiling = ceiling;
  }

  @Override
  public @Nullable Reading read() {
    long resident = KernelFile.read(root, "proc/self/status").kibibytes("RssAnon:");
    if (resident < 0) {
      return null;
    }
    Reading reading = Reading.of(resident, ceiling);
    if (reading.excess() <= 0) {
      return reading;
    }
    // Only now, because to write this file the kernel looks at every page.
    long purgeable = KernelFile.read(root, "proc/self/smaps_rollup").kibibytes("LazyFree:");
    return Reading.of(Math.max(0, resident - Math.max(0, purgeable)), ceiling);
  }
}
