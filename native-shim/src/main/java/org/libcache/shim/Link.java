package org.libcache.shim;

import java.lang.foreign.MemorySegment;
import org.libcache.shim.bindings.bridge_down_t;

/** Where Java enters C, on behalf of one cache, one tier, or with 0 the process. */
record Link(long target) {
  private static long down;

  /** As a constant, it costs a call no checks. */
  private static final class Function {
    static final MemorySegment DOWN = MemorySegment.ofAddress(down);
  }

  /** Takes the address of the process's one {@code bridge_down_t}, before any call. */
  static void connect(long address) {
    down = address;
  }

  long call(int op, long a) {
    return call(op, a, 0, 0);
  }

  long call(int op, long a, long b, long c) {
    return bridge_down_t.invoke(Function.DOWN, target, op, a, b, c);
  }

  /** Makes a call that gives an address, or NULL if there is no memory. */
  long allocate(int op, long a, long b, long c) {
    long address = call(op, a, b, c);
    if (address == 0) {
      throw new OutOfMemoryError("there is no memory for a larger table");
    }
    return address;
  }
}
