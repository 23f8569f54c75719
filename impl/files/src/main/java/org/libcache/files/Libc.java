package org.libcache.files;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.invoke.MethodType.methodType;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.util.Arrays;
import java.util.Collections;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Linux's calls on files. The JDK's will not do: an interrupt closes a channel, and its locks
 * belong to the process and not the handle.
 *
 * <p>Each takes up to six integers, so one handle serves for all.
 */
public final class Libc {
  static final Libc OPEN = new Libc("open", false);
  public static final Libc CLOSE = new Libc("close", false);
  static final Libc PREAD = new Libc("pread", true);
  static final Libc PWRITE = new Libc("pwrite", true);
  static final Libc FSYNC = new Libc("fsync", false);
  static final Libc FLOCK = new Libc("flock", false);
  static final Libc FALLOCATE = new Libc("posix_fallocate", false);
  static final Libc FTRUNCATE = new Libc("ftruncate", false);
  public static final Libc STATX = new Libc("statx", false);
  static final Libc RENAME = new Libc("rename", false);
  static final Libc UNLINK = new Libc("unlink", false);
  static final Libc READLINK = new Libc("readlink", true);
  static final Libc MKDIR = new Libc("mkdir", false);
  static final Libc RMDIR = new Libc("rmdir", false);
  static final Libc GETDENTS = new Libc("getdents64", true);
  static final Libc FUTIMENS = new Libc("futimens", false);
  static final Libc MMAP = new Libc("mmap", true);
  static final Libc MUNMAP = new Libc("munmap", false);
  static final Libc GETENV = new Libc("secure_getenv", true);
  static final Libc STRERROR = new Libc("strerror", true);

  public static final int ENOENT = 2;
  public static final int EINTR = 4;
  public static final int EAGAIN = 11;
  static final int EEXIST = 17;
  public static final int ENOTDIR = 20;
  static final int ENOSPC = 28;

  private static final MethodHandle CALL = link(Linker.Option.captureCallState("errno"));
  private static final MethodHandle BARE_CALL = link();
  private static final MethodHandle REINTERPRET =
      NativeAccess.find(
          MemorySegment.class,
          "reinterpret",
          methodType(MemorySegment.class, long.class, Arena.class, Consumer.class));

  private final MemorySegment function;

  /** Whether the result has 64 bits. */
  private final boolean isWide;

  /** Finds a function of the C library. */
  public Libc(String name, boolean isWide) {
    this.function = Linker.nativeLinker().defaultLookup().findOrThrow(name);
    this.isWide = isWide;
  }

  private static MethodHandle link(Linker.Option... options) {
    var type = methodType(MethodHandle.class, FunctionDescriptor.class, Linker.Option[].class);
    var layouts = Collections.nCopies(6, JAVA_LONG).toArray(new MemoryLayout[0]);
    try {
      return (MethodHandle)
          NativeAccess.find(Linker.class, "downcallHandle", type)
              .invokeExact(
                  Linker.nativeLinker(), FunctionDescriptor.of(JAVA_LONG, layouts), options);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  /** Returns the result, or -1. It allocates nothing, so a full heap cannot leak a lock. */
  long bare(long a, long b, long c, long d, long e) {
    try {
      long result = (long) BARE_CALL.invokeExact(function, a, b, c, d, e, 0L);
      return isWide ? result : (int) result;
    } catch (Throwable failure) {
      throw unchecked(failure);
    }
  }

  /** A quicker {@link #call}, for one that seldom fails and can then be made again for errno. */
  long hopefully(long a, long b, long c, long d, long e) {
    long result = bare(a, b, c, d, e);
    return result != -1 ? result : call(a, b, c, d, e);
  }

  /** Returns the result, or the negated errno. */
  public long call(long... arguments) {
    return call(arguments, !equals(CLOSE));
  }

  /** The same, but not made again after a signal, which would start its time-out afresh. */
  public long once(long... arguments) {
    return call(arguments, false);
  }

  private long call(long[] arguments, boolean retries) {
    long[] a = Arrays.copyOf(arguments, 6);
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment errno = arena.allocate(Linker.Option.captureStateLayout());
      while (true) {
        long result = (long) CALL.invokeExact(function, errno, a[0], a[1], a[2], a[3], a[4], a[5]);
        result = isWide ? result : (int) result;
        if (result != -1) {
          return result;
        }
        if (errno.get(JAVA_INT, 0) != EINTR || !retries) {
          return -errno.get(JAVA_INT, 0);
        }
      }
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  /** Returns a result that is no error, or throws "cannot VERB FILE: REASON". */
  public static long check(long result, String verb, Object file) throws FileException {
    if (result < 0) {
      String reason = string(STRERROR.call(-result));
      throw new FileException((int) -result, "cannot " + verb + " " + file + ": " + reason);
    }
    return result;
  }

  /** Returns memory that stays valid until the arena is closed. */
  static MemorySegment memory(
      long address, long size, Arena arena, @Nullable Consumer<MemorySegment> cleanUp) {
    try {
      return (MemorySegment)
          REINTERPRET.invokeExact(MemorySegment.ofAddress(address), size, arena, cleanUp);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  /** Reads a C string, with one character for each byte. */
  static String string(long address) {
    return memory(address, Integer.MAX_VALUE, Arena.global(), null).getString(0, ISO_8859_1);
  }

  /** The reverse. */
  public static long string(Arena arena, String bytes) {
    return arena.allocateFrom(JAVA_BYTE, (bytes + '\0').getBytes(ISO_8859_1)).address();
  }

  private static RuntimeException unchecked(Throwable failure) {
    if (failure instanceof Error e) {
      throw e;
    }
    return failure instanceof RuntimeException e ? e : new IllegalStateException(failure);
  }
}
