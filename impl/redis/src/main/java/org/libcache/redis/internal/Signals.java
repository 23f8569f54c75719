package org.libcache.redis.internal;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.libcache.files.Libc;

/** Keeps a C host's signals from our thread, which would otherwise have its maker's mask. */
final class Signals {
  private static final Libc SIGMASK = new Libc("pthread_sigmask", false);
  private static final int SIG_BLOCK = 0;
  private static final int SIG_SETMASK = 2;
  private static final int SIGSET_BYTES = 128;

  /** SIGILL, SIGTRAP, SIGBUS, SIGFPE and SIGSEGV, which the JVM's code raises as it runs. */
  private static final long FAULTS = 1L << 3 | 1L << 4 | 1L << 6 | 1L << 7 | 1L << 10;

  private Signals() {}

  static void startWithout(Thread thread) {
    if (Thread.currentThread().isVirtual()) {
      thread.start(); // This is no C host's thread, and it could change carriers meanwhile.
      return;
    }
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment blocked = arena.allocate(SIGSET_BYTES, Long.BYTES);
      MemorySegment before = arena.allocate(SIGSET_BYTES, Long.BYTES);
      blocked.set(JAVA_LONG, 0, ~FAULTS);
      SIGMASK.call(SIG_BLOCK, blocked.address(), before.address());
      try {
        thread.start();
      } finally {
        SIGMASK.call(SIG_SETMASK, before.address(), 0);
      }
    }
  }
}
