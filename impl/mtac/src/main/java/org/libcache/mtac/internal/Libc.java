package org.libcache.mtac.internal;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.util.Arrays;

/**
 * Linux's calls on files. The JDK's will not do: an interrupt closes a channel, and its locks
 * belong to the process and not the handle.
 *
 * <p>Each takes up to six integers, so one handle serves for all.
 */
enum Libc {
  OPEN("open"),
  CLOSE("close"),
  PREAD("pread"),
  PWRITE("pwrite"),
  FSYNC("fsync"),
  FLOCK("flock"),
  STATX("statx"),
  RENAME("rename"),
  UNLINK("unlink"),
  MKDIR("mkdir"),
  MMAP("mmap"),
  MUNMAP("munmap"),
  STRERROR("strerror");

  static final int ENOENT = 2;
  static final int EEXIST = 17;

  private static final int EINTR = 4;
  private static final MethodHandle CALL =
      Linker.nativeLinker()
          .downcallHandle(
              FunctionDescriptor.of(
                  JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG),
              Linker.Option.captureCallState("errno"));

  @SuppressWarnings("ImmutableEnumChecker") // It is only an address.
  private final MemorySegment function;

  Libc(String name) {
    function = Linker.nativeLinker().defaultLookup().findOrThrow(name);
  }

  /** Returns the result, or the negated errno. */
  long call(long... arguments) {
    long[] a = Arrays.copyOf(arguments, 6);
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment errno = arena.allocate(Linker.Option.captureStateLayout());
      while (true) {
        long result = (long) CALL.invokeExact(function, errno, a[0], a[1], a[2], a[3], a[4], a[5]);
        boolean isWide = this == PREAD || this == PWRITE || this == MMAP || this == STRERROR;
        result = isWide ? result : (int) result;
        if (result != -1) {
          return result;
        }
        if (errno.get(JAVA_INT, 0) != EINTR || this == CLOSE) {
          return -errno.get(JAVA_INT, 0);
        }
      }
    } catch (RuntimeException | Error e) {
      throw e;
    } catch (Throwable e) {
      throw new IllegalStateException(e);
    }
  }

  /** Returns a result that is no error, or throws "cannot VERB FILE: REASON". */
  static long check(long result, String verb, Object file) throws IOException {
    if (result < 0) {
      String reason = MemorySegment.ofAddress(STRERROR.call(-result)).reinterpret(256).getString(0);
      throw new IOException("cannot " + verb + " " + file + ": " + reason);
    }
    return result;
  }
}
