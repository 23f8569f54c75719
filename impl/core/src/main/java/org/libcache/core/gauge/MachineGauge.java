package org.libcache.core.gauge;

import java.io.File;
import org.jspecify.annotations.Nullable;

/** The machine's memory, less what the kernel says is available without swapping. */
final class MachineGauge implements Gauge {
  private final File root;

  MachineGauge(File root) {
    this.root = root;
  }

  @Override
  public void openFiles() {
    read();
  }

  @Override
  public @Nullable Reading read() {
    KernelFile info = KernelFile.read(root, "proc/meminfo");
    long total = info.kibibytes("MemTotal:");
    long available = info.kibibytes("MemAvailable:");
    if (total <= 0 || available < 0 || available > total) {
      return null;
    }
    int stalls = KernelFile.read(root, "proc/pressure/memory").stallPercent();
    return Reading.of(total - available, total).withStalls(stalls);
  }
}
