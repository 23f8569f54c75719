package org.libcache.gitstatus;

import static java.lang.foreign.ValueLayout.JAVA_INT;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.libcache.files.Libc;

/** A pipe, a socket, or a queue of events. */
record Descriptor(int number) implements AutoCloseable {
  static final long FOR_EVER = -1;

  private static final Libc POLL = new Libc("poll", false);
  private static final Libc READ = new Libc("read", true);
  private static final int POLLIN = 1;

  /** Says false if the time ran out. */
  boolean awaitInput(long millis) {
    try (Arena arena = Arena.ofConfined()) {
      return POLL.call(arena.allocateFrom(JAVA_INT, number, POLLIN).address(), 1, millis) != 0;
    }
  }

  /** Returns the number of bytes, or the negated errno. */
  long read(MemorySegment into) {
    return READ.call(number, into.address(), into.byteSize());
  }

  @Override
  public void close() {
    Libc.CLOSE.call(number);
  }
}
