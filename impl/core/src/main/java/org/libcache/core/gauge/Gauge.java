package org.libcache.core.gauge;

import java.io.File;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Measures memory against one limit. For one thread at a time. */
public interface Gauge {
  /** Returns null if there is no limit, or the source is missing or makes no sense. */
  @Nullable Reading read();

  /** Reads each file that it may ever need, for a {@link KernelFile.Source} that keeps them. */
  default void openFiles() {}

  /** Says whether memory that is freed shows in the very next reading, if it shows at all. */
  default boolean isPrompt() {
    return true;
  }

  /**
   * Returns the gauges of the operating system.
   *
   * @param root the directory that has {@code proc} and {@code sys}
   * @param ceiling the limit on the process's resident memory, or 0 for none
   */
  static List<Gauge> ofSystem(File root, long ceiling) {
    List<Gauge> gauges = new ArrayList<>(List.of(new CgroupGauge(root), new MachineGauge(root)));
    if (ceiling > 0) {
      gauges.add(new ResidentGauge(root, ceiling));
    }
    return gauges;
  }

  /** Returns the gauge of this JVM's heap. */
  static Gauge ofHeap() {
    return new HeapGauge();
  }
}
