package org.libcache.files;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.HashMap;
import java.util.Map;

/** A file's extended attributes, and the flags that {@code chattr} sets. */
final class Attributes {
  private static final Libc LIST = new Libc("listxattr", true);
  private static final Libc GET = new Libc("getxattr", true);
  private static final Libc SET = new Libc("fsetxattr", false);
  private static final Libc REMOVE = new Libc("fremovexattr", false);
  private static final Libc IOCTL = new Libc("ioctl", false);

  /** Linux's limit on a value, and on the list of names. */
  private static final int MOST_BYTES = 1 << 16;

  private static final long GET_FLAGS = 0x80086601L;
  private static final long SET_FLAGS = 0x40086602L;

  /** Compressed, synchronous, not dumped, no access times, not compressed, not copied on write. */
  private static final int CHOSEN_FLAGS = 0x4 | 0x8 | 0x40 | 0x80 | 0x400 | 0x800000;

  private Attributes() {}

  /** Returns those that this process may read. */
  static Map<String, byte[]> read(FileName file) {
    Map<String, byte[]> attributes = new HashMap<>();
    if (file.call(LIST, 0, 0) <= 0) {
      return attributes;
    }
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment names = arena.allocate(MOST_BYTES);
      MemorySegment value = arena.allocate(MOST_BYTES);
      long path = file.address(arena);
      long end = LIST.call(path, names.address(), MOST_BYTES);
      for (long at = 0; at < end; ) {
        String name = names.getString(at, ISO_8859_1);
        long size = GET.call(path, names.address() + at, value.address(), MOST_BYTES);
        if (size >= 0) {
          attributes.put(name, value.asSlice(0, size).toArray(JAVA_BYTE));
        }
        at += name.length() + 1;
      }
    }
    return attributes;
  }

  /** Returns 0, or the negated errno. */
  static long set(OpenFile file, String name, byte[] value) {
    try (Arena arena = Arena.ofConfined()) {
      long address = arena.allocateFrom(JAVA_BYTE, value).address();
      return SET.call(file.descriptor(), Libc.string(arena, name), address, value.length);
    }
  }

  static void remove(OpenFile file, String name) {
    try (Arena arena = Arena.ofConfined()) {
      REMOVE.call(file.descriptor(), Libc.string(arena, name));
    }
  }

  /** Copies flags if the file system has them. Some can only be set while a file is empty. */
  static void copyFlags(FileName from, OpenFile to) {
    try (Arena arena = Arena.ofConfined();
        OpenFile source = from.openToRead()) {
      MemorySegment flags = arena.allocate(Long.BYTES, Long.BYTES);
      if (source != null && IOCTL.call(source.descriptor(), GET_FLAGS, flags.address()) == 0) {
        int chosen = flags.get(JAVA_INT, 0) & CHOSEN_FLAGS;
        if (chosen != 0 && IOCTL.call(to.descriptor(), GET_FLAGS, flags.address()) == 0) {
          flags.set(JAVA_INT, 0, (flags.get(JAVA_INT, 0) & ~CHOSEN_FLAGS) | chosen);
          IOCTL.call(to.descriptor(), SET_FLAGS, flags.address());
        }
      }
    } catch (IOException e) {
      // Flags decide nobody's access.
    }
  }
}
