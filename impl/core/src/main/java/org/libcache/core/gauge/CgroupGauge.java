package org.libcache.core.gauge;

import java.io.File;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The tightest limit on the process's cgroup and its ancestors. File cache is not use. */
final class CgroupGauge implements Gauge {
  /** Version 1 writes "no limit" as a number near 2^63. */
  private static final long UNLIMITED = 1L << 62;

  /** These are read only where there is a limit, which may be set at any time. */
  private static final List<String> VERSION_1_FILES =
      List.of(
          "memory.limit_in_bytes",
          "memory.usage_in_bytes",
          "memory.kmem.usage_in_bytes",
          "memory.stat");

  private static final List<String> VERSION_2_FILES =
      List.of("memory.current", "memory.stat", "memory.pressure");

  /** What a cgroup is charged for. A figure that the kernel does not give is negative. */
  private record Charge(
      long total, long activeFile, long inactiveFile, long cache, long shmem, long slab) {}

  private final File root;
  private final OwnMemory own;
  private String membership = "";
  private @Nullable Cgroup cgroup;

  CgroupGauge(File root) {
    this.root = root;
    this.own = new OwnMemory(root);
  }

  @Override
  public void openFiles() {
    read();
    if (cgroup != null) {
      for (File directory : cgroup.directories()) {
        for (String name : cgroup.isVersion1() ? VERSION_1_FILES : VERSION_2_FILES) {
          KernelFile.read(directory, name);
        }
      }
    }
  }

  @Override
  public @Nullable Reading read() {
    String now = KernelFile.read(root, "proc/self/cgroup").text();
    if (cgroup == null || !now.equals(membership)) {
      cgroup = Cgroup.locate(root, now);
      membership = now;
    }
    return cgroup == null ? null : cgroup.isVersion1() ? version1(cgroup) : version2(cgroup);
  }

  private @Nullable Reading version1(Cgroup group) {
    // This is the least limit that applies, even from an ancestor that is not mounted.
    File nearest = group.directories().get(0);
    long inherited =
        limit(KernelFile.read(nearest, "memory.stat").number("hierarchical_memory_limit "));
    if (inherited == UNLIMITED) {
      return null;
    }
    int stalls = KernelFile.read(root, "proc/pressure/memory").stallPercent();
    Reading tightest = null;
    for (File directory : group.directories()) {
      long limit =
          directory.equals(nearest) ? inherited : limit(directory, "memory.limit_in_bytes");
      // A lesser one is that of an ancestor which does not count its children.
      if (limit != UNLIMITED && limit >= inherited) {
        tightest = tighter(tightest, measureVersion1(directory, limit, stalls));
      }
    }
    return tightest;
  }

  /** Kernel memory is one figure here. It is large only when it is dentries and inodes. */
  private @Nullable Reading measureVersion1(File directory, long limit, int stalls) {
    KernelFile stat = KernelFile.read(directory, "memory.stat");
    var charge =
        new Charge(
            KernelFile.read(directory, "memory.usage_in_bytes").number(),
            stat.number("total_active_file "),
            stat.number("total_inactive_file "),
            stat.number("total_cache "),
            stat.number("total_shmem "),
            KernelFile.read(directory, "memory.kmem.usage_in_bytes").number());
    return measure(charge, limit, stalls);
  }

  private @Nullable Reading version2(Cgroup group) {
    Reading tightest = null;
    for (File directory : group.directories()) {
      long limit = Math.min(limit(directory, "memory.max"), limit(directory, "memory.high"));
      if (limit != UNLIMITED) {
        tightest = tighter(tightest, measureVersion2(directory, limit));
      }
    }
    return tightest;
  }

  private @Nullable Reading measureVersion2(File directory, long limit) {
    KernelFile stat = KernelFile.read(directory, "memory.stat");
    var charge =
        new Charge(
            KernelFile.read(directory, "memory.current").number(),
            stat.number("active_file "),
            stat.number("inactive_file "),
            stat.number("file "),
            stat.number("shmem "),
            stat.number("slab_reclaimable "));
    return measure(charge, limit, KernelFile.read(directory, "memory.pressure").stallPercent());
  }

  private @Nullable Reading measure(Charge charge, long limit, int stalls) {
    if (charge.total < 0 || charge.activeFile < 0 || charge.inactiveFile < 0) {
      return null;
    }
    long used = charge.total;
    for (long reclaimable : new long[] {charge.activeFile, charge.inactiveFile, charge.slab}) {
      used = Math.max(0, used - Math.max(0, reclaimable));
    }
    long files = charge.cache - Math.max(0, charge.shmem);
    long misfiled =
        charge.cache < 0 ? 0 : Math.max(0, charge.activeFile + charge.inactiveFile - files);
    return own.complete(Reading.of(used, limit).withStalls(stalls), misfiled);
  }

  private static long limit(File directory, String name) {
    return limit(KernelFile.read(directory, name).number());
  }

  private static long limit(long number) {
    return number <= 0 ? UNLIMITED : Math.min(number, UNLIMITED);
  }

  private static @Nullable Reading tighter(@Nullable Reading first, @Nullable Reading second) {
    return first == null || (second != null && second.excess() > first.excess()) ? second : first;
  }
}
