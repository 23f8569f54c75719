package org.libcache.core.gauge;

import java.io.File;
import org.jspecify.annotations.Nullable;

/** The machine's memory, less what the kernel says is available without swapping. */
final class MachineGauge implements Gauge {
  private final File root;
  private final OwnMemory own;
  private boolean mayHaveZfs = true;

  MachineGauge(File root) {
    this.root = root;
    this.own = new OwnMemory(root);
  }

  @Override
  public void openFiles() {
    own.openFiles();
    KernelFile.read(root, "proc/pressure/memory");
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
    Reading reading = Reading.of(Math.max(0, total - available - spareInZfs()), total);
    if (reading.excess() > -4 * reading.margin()) { // or no stalls could bring the mark this low
      reading = reading.withStalls(KernelFile.read(root, "proc/pressure/memory").stallPercent());
    }
    return own.complete(reading, misfiled(info));
  }

  private static long misfiled(KernelFile info) {
    long cached = info.kibibytes("Cached:");
    long listed = info.kibibytes("Active(file):") + info.kibibytes("Inactive(file):");
    long files = cached + info.kibibytes("Buffers:") - info.kibibytes("Shmem:");
    return cached < 0 ? 0 : Math.max(0, listed - files);
  }

  /** ZFS gives up its file cache on demand, but the kernel does not count that as available. */
  private long spareInZfs() {
    if (!mayHaveZfs) {
      return 0;
    }
    String table = KernelFile.read(root, "proc/spl/kstat/zfs/arcstats").text();
    mayHaveZfs = !table.isEmpty();
    // A line has a name, the type 4, and a number.
    KernelFile arc = new KernelFile(table.replace(" 4 ", " "));
    long least = arc.number("c_min ");
    return least < 0 ? 0 : Math.max(0, arc.number("size ") - least);
  }
}
