package org.libcache.core.gauge;

import java.io.File;

/** What this process has in memory, less mapped files. */
final class OwnMemory {
  private final File root;

  /** The bytes that the kernel may take, as last read. */
  private long offered;

  private long residentThen;
  private long goodUntil = System.nanoTime();

  OwnMemory(File root) {
    this.root = root;
  }

  void openFiles() {
    KernelFile.read(root, "proc/self/status");
    KernelFile.read(root, "proc/self/smaps_rollup");
  }

  /** Returns a negative number if it cannot be told. */
  long resident() {
    KernelFile status = KernelFile.read(root, "proc/self/status");
    long anonymous = status.kibibytes("RssAnon:");
    return anonymous < 0 ? anonymous : anonymous + Math.max(0, status.kibibytes("RssShmem:"));
  }

  /**
   * Returns the part of that which was offered to the kernel and not taken back. It looks seldom,
   * because to write this file the kernel visits every page.
   */
  long offered(long resident, long margin) {
    long start = System.nanoTime();
    if (start - goodUntil >= 0 || Math.abs(resident - residentThen) > margin / 16) {
      offered = Math.max(0, KernelFile.read(root, "proc/self/smaps_rollup").kibibytes("LazyFree:"));
      residentThen = resident;
      goodUntil = start + 20 * (System.nanoTime() - start);
    }
    return Math.min(offered, resident);
  }

  /**
   * Completes a reading of memory that the process shares with others.
   *
   * @param misfiled the anonymous pages that were left out of it as file cache. The kernel files a
   *     page there when it is offered, and leaves it there when it is taken back
   */
  Reading complete(Reading shared, long misfiled) {
    long resident = shared.excess() + misfiled < -2 * shared.margin() ? -1 : resident();
    if (resident < 0) {
      return shared;
    }
    if (misfiled < shared.margin() / 16) {
      return shared.withOwn(resident);
    }
    long free = offered(resident, shared.margin());
    return shared.plus(Math.max(0, Math.min(misfiled, resident) - free)).withOwn(resident - free);
  }
}
