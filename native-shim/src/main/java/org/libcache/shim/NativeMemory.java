package org.libcache.shim;

import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;

/** The process's memory, by address. Nothing here allocates, but for {@link #at}. */
final class NativeMemory {
  private static final MemorySegment ALL = MemorySegment.NULL.reinterpret(Long.MAX_VALUE);
  private static final VarHandle INT = JAVA_INT_UNALIGNED.varHandle();
  private static final VarHandle LONG = JAVA_LONG_UNALIGNED.varHandle();
  private static final VarHandle ATOMIC = JAVA_LONG.varHandle();

  static {
    // Each use of a VarHandle allocates when it first runs, which must not be on a full heap.
    try (Arena arena = Arena.ofConfined()) {
      long word = arena.allocate(JAVA_LONG).address();
      setInt(word, getInt(word));
      setLong(word, getLong(word));
      compareAndSet(word, getAndAdd(word, 0), 0);
    }
  }

  private NativeMemory() {}

  /** Returns the memory from an address on. */
  static MemorySegment at(long address) {
    return ALL.asSlice(address);
  }

  /** Changes no address, but lets the compiler drop its checks of those at and just after it. */
  static long inRange(long address) {
    return address & -1L >>> 2;
  }

  static int getInt(long address) {
    return (int) INT.get(ALL, address);
  }

  static void setInt(long address, int value) {
    INT.set(ALL, address, value);
  }

  static long getLong(long address) {
    return (long) LONG.get(ALL, address);
  }

  static void setLong(long address, long value) {
    LONG.set(ALL, address, value);
  }

  static boolean compareAndSet(long address, long expected, long value) {
    return ATOMIC.compareAndSet(ALL, address, expected, value);
  }

  static long getAndAdd(long address, long delta) {
    return (long) ATOMIC.getAndAdd(ALL, address, delta);
  }
}
