package org.libcache.core.gauge;

import java.io.File;
import org.jspecify.annotations.Nullable;

/** The process's resident memory, less mapped files and pages that the kernel may take. */
final class ResidentGauge implements Gauge {
  private final File root;
  private final long ceiling;

  /** The bytes that the kernel may take, as last read. */
  private long offered;

  private long residentThen;
  private long goodUntil = System.nanoTime();

  ResidentGauge(File root, long ceiling) {
    this.root = root;
    this.ceiling = ceiling;
  }

  @Override
  public void openFiles() {
    KernelFile.read(root, "proc/self/status");
    KernelFile.read(root, "proc/self/smaps_rollup");
  }

  @Override
  public @Nullable Reading read() {
    KernelFile status = KernelFile.read(root, "proc/self/status");
    long anonymous = status.kibibytes("RssAnon:");
    if (anonymous < 0) {
      return null;
    }
    long resident = anonymous + Math.max(0, status.kibibytes("RssShmem:"));
    Reading reading = Reading.of(resident, ceiling);
    if (reading.excess() <= 0) {
      return reading;
    }
    // Seldom, because to write this file the kernel looks at every page.
    long start = System.nanoTime();
    if (start - goodUntil >= 0 || Math.abs(resident - residentThen) > reading.margin() / 16) {
      offered = Math.max(0, KernelFile.read(root, "proc/self/smaps_rollup").kibibytes("LazyFree:"));
      residentThen = resident;
      goodUntil = start + 20 * (System.nanoTime() - start);
    }
    return Reading.of(Math.max(0, resident - offered), ceiling);
  }
}
