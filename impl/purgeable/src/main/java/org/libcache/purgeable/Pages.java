package org.libcache.purgeable;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;

/** Linux's calls on anonymous pages. */
final class Pages {
  static final int MADV_FREE = 8;
  static final int MADV_NOHUGEPAGE = 15;

  private static final int MADV_DONTNEED = 4;
  private static final int PROT_READ_WRITE = 0x1 | 0x2;
  private static final int MAP_PRIVATE_ANONYMOUS = 0x2 | 0x20;
  private static final long MAP_FAILED = -1;

  private static final MethodHandle MMAP =
      link("mmap", JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_INT, JAVA_INT, JAVA_INT, JAVA_LONG);
  private static final MethodHandle MUNMAP = link("munmap", JAVA_INT, JAVA_LONG, JAVA_LONG);
  private static final MethodHandle MADVISE =
      link("madvise", JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_INT);

  static final int SIZE = pageSize();

  private Pages() {}

  /** Returns the address of fresh pages. */
  static long map(long bytes) {
    long address;
    try {
      address = (long) MMAP.invokeExact(0L, bytes, PROT_READ_WRITE, MAP_PRIVATE_ANONYMOUS, -1, 0L);
    } catch (Throwable e) {
      throw unchecked(e);
    }
    if (address == MAP_FAILED) {
      throw new OutOfMemoryError("cannot map " + bytes + " bytes of purgeable memory");
    }
    return address;
  }

  static void unmap(long address, long bytes) {
    try {
      int _ = (int) MUNMAP.invokeExact(address, bytes); // They have been cleared anyway.
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  /** Returns the pages' memory to the system, which it cannot take if the host has locked it. */
  static void clear(long address, long bytes) {
    if (!advise(address, bytes, MADV_DONTNEED)) {
      MemorySegment.ofAddress(address).reinterpret(bytes).fill((byte) 0);
    }
  }

  /** Says whether the kernel took the advice. */
  static boolean advise(long address, long bytes, int advice) {
    try {
      return (int) MADVISE.invokeExact(address, bytes, advice) == 0;
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  private static int pageSize() {
    try {
      return (int) link("getpagesize", JAVA_INT).invokeExact();
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  private static MethodHandle link(String name, MemoryLayout result, MemoryLayout... arguments) {
    Linker linker = Linker.nativeLinker();
    return linker.downcallHandle(
        linker.defaultLookup().findOrThrow(name), FunctionDescriptor.of(result, arguments));
  }

  private static RuntimeException unchecked(Throwable failure) {
    if (failure instanceof Error error) {
      throw error;
    }
    return failure instanceof RuntimeException e ? e : new IllegalStateException(failure);
  }
}
