package org.libcache.shim;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.libcache.core.gauge.KernelFile;
import org.libcache.shim.bindings.bridge_h;

/** The kernel's files as kernel_files.c reads them, out of the host's reach. */
final class KeptFiles implements KernelFile.Source {
  private static final int PATH_BYTES = 4096;

  /** Kept, since memory must be measured when there is none to be had. */
  private final MemorySegment path = Arena.global().allocate(PATH_BYTES);

  private MemorySegment buffer = Arena.global().allocate(4 * PATH_BYTES);

  @Override
  public synchronized byte[] read(String name) {
    path.setString(0, name);
    while (true) {
      long size =
          Link.PROCESS.call(
              bridge_h.DOWN_READ(), path.address(), buffer.address(), buffer.byteSize());
      if (size < buffer.byteSize()) {
        return buffer.asSlice(0, size).toArray(JAVA_BYTE);
      }
      buffer = Arena.global().allocate(4 * size);
    }
  }
}
