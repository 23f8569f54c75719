package org.libcache.shim;

/** Where Java enters C, on behalf of one cache, one tier, or with 0 the process. */
record Link(long target) {
  static final Link PROCESS = new Link(0);

  long call(int op, long a) {
    return call(op, a, 0, 0);
  }

  long call(int op, long a, long b, long c) {
    return Bridge.down(target, op, a, b, c);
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
