package org.libcache.gitstatus.system;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.libcache.files.Libc;

/** A pipe, a socket, or a queue of events. */
public record Descriptor(int number) implements AutoCloseable {
  public static final long FOR_EVER = -1;

  private static final Libc POLL = new Libc("poll", false);
  private static final Libc READ = new Libc("read", true);
  private static final Libc WRITE = new Libc("write", true);
  private static final int POLLIN = 1;

  /** Says false if the time ran out. */
  public boolean awaitInput(long millis) {
    try (Arena arena = Arena.ofConfined()) {
      return POLL.call(arena.allocateFrom(JAVA_INT, number, POLLIN).address(), 1, millis) != 0;
    }
  }

  /** Returns the number of bytes, or the negated errno. */
  public long read(MemorySegment into) {
    return READ.call(number, into.address(), into.byteSize());
  }

  /** Drops what a reader that has gone cannot take. The JVM ignores the signal for that. */
  public void write(byte[] bytes) {
    try (Arena arena = Arena.ofConfined()) {
      long address = arena.allocateFrom(JAVA_BYTE, bytes).address();
      long count = 0;
      for (long sent = 0; sent < bytes.length && count >= 0; sent += Math.max(0, count)) {
        count = WRITE.call(number, address + sent, bytes.length - sent);
      }
    }
  }

  @Override
  public void close() {
    Libc.CLOSE.call(number);
  }
}
