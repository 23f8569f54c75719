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
      List.of("memory.limit_in_bytes", "memory.usage_in_bytes", "memory.stat");

  private static final List<String> VERSION_2_FILES =
      List.of("memory.current", "memory.stat", "memory.pressure");

  private final File root;
  private String membership = "";
  private @Nullable Cgroup cgroup;

  CgroupGauge(File root) {
    this.root = root;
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
    File own = group.directories().get(0);
    long inherited =
        limit(KernelFile.read(own, "memory.stat").number("hierarchical_memory_limit "));
    if (inherited == UNLIMITED) {
      return null;
    }
    Reading tightest = null;
    for (File directory : group.directories()) {
      long limit = directory.equals(own) ? inherited : limit(directory, "memory.limit_in_bytes");
      tightest = tighter(tightest, measure(directory, limit, "memory.usage_in_bytes", "total_"));
    }
    return withStalls(tightest, root, "proc/pressure/memory");
  }

  private static @Nullable Reading version2(Cgroup group) {
    Reading tightest = null;
    for (File directory : group.directories()) {
      long limit = Math.min(limit(directory, "memory.max"), limit(directory, "memory.high"));
      Reading reading = measure(directory, limit, "memory.current", "");
      tightest = tighter(tightest, withStalls(reading, directory, "memory.pressure"));
    }
    return tightest;
  }

  private static @Nullable Reading measure(
      File directory, long limit, String usage, String prefix) {
    if (limit == UNLIMITED) {
      return null;
    }
    long charged = KernelFile.read(directory, usage).number();
    KernelFile stat = KernelFile.read(directory, "memory.stat");
    long active = stat.number(prefix + "active_file ");
    long inactive = stat.number(prefix + "inactive_file ");
    if (charged < 0 || active < 0 || inactive < 0) {
      return null;
    }
    long used = charged;
    for (long reclaimable : new long[] {active, inactive, stat.number("slab_reclaimable ")}) {
      used = Math.max(0, used - Math.max(0, reclaimable));
    }
    return Reading.of(used, limit);
  }

  private static long limit(File directory, String name) {
    return limit(KernelFile.read(directory, name).number());
  }

  private static long limit(long number) {
    return number <= 0 ? UNLIMITED : Math.min(number, UNLIMITED);
  }

  private static @Nullable Reading withStalls(
      @Nullable Reading reading, File directory, String name) {
    return reading == null
        ? null
        : reading.withStalls(KernelFile.read(directory, name).stallPercent());
  }

  private static @Nullable Reading tighter(@Nullable Reading first, @Nullable Reading second) {
    return first == null || (second != null && second.excess() > first.excess()) ? second : first;
  }
}
