package org.libcache.gitstatus;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.libcache.files.FileName;
import org.libcache.files.Libc;
import org.libcache.files.OpenFile;

/**
 * Runs a program to its end. The JDK's processes will not do: their arguments must be text, and one
 * that hangs cannot be killed together with what it started.
 */
final class Child {
  record Result(int status, String output, String errors) {}

  private static final Libc SPAWN = new Libc("posix_spawnp", false);
  private static final Libc ACTIONS_INIT = new Libc("posix_spawn_file_actions_init", false);
  private static final Libc ACTIONS_DUP2 = new Libc("posix_spawn_file_actions_adddup2", false);
  private static final Libc ACTIONS_DESTROY = new Libc("posix_spawn_file_actions_destroy", false);
  private static final Libc ATTRIBUTES_INIT = new Libc("posix_spawnattr_init", false);
  private static final Libc SET_FLAGS = new Libc("posix_spawnattr_setflags", false);
  private static final Libc PIPE = new Libc("pipe2", false);
  private static final Libc MEMFD = new Libc("memfd_create", false);
  private static final Libc WAITPID = new Libc("waitpid", false);
  private static final Libc KILL = new Libc("kill", false);

  private static final int O_CLOEXEC = 0x80000;
  private static final int MFD_CLOEXEC = 1;
  private static final int NEW_SESSION_AND_NO_BLOCKED_SIGNALS = 0x80 | 0x08;
  private static final int SIGKILL = 9;
  private static final int OPAQUE_BYTES = 1024;
  private static final int MOST_ERROR_BYTES = 4096;
  private static final FileName STREAM = FileName.ofBytes("a stream of git's");
  private static final Set<Integer> RUNNING = ConcurrentHashMap.newKeySet();

  private Child() {}

  static Result run(List<String> words, List<String> environment, String input, Duration timeOut)
      throws IOException {
    try (Arena arena = Arena.ofConfined()) {
      int in = (int) Libc.check(MEMFD.call(Libc.string(arena, "in"), MFD_CLOEXEC), "make", STREAM);
      try (OpenFile inFile = new OpenFile(STREAM, in)) {
        inFile.write(0, input.getBytes(ISO_8859_1));
        int err =
            (int) Libc.check(MEMFD.call(Libc.string(arena, "err"), MFD_CLOEXEC), "make", STREAM);
        try (OpenFile errFile = new OpenFile(STREAM, err)) {
          MemorySegment pipe = arena.allocate(JAVA_INT, 2);
          Libc.check(PIPE.call(pipe.address(), O_CLOEXEC), "make", STREAM);
          try (Descriptor out = new Descriptor(pipe.get(JAVA_INT, 0))) {
            int pid;
            try (Descriptor theirs = new Descriptor(pipe.get(JAVA_INT, 4))) {
              pid = spawn(arena, words, environment, in, theirs.number(), err);
            }
            Result result = finish(arena, pid, out, timeOut);
            return new Result(
                result.status, result.output, Bytes.of(errFile.read(0, MOST_ERROR_BYTES)));
          }
        }
      }
    }
  }

  static void killAll() {
    RUNNING.forEach(pid -> KILL.call(-pid, SIGKILL));
  }

  private static int spawn(
      Arena arena, List<String> words, List<String> environment, int... streams)
      throws IOException {
    long actions = arena.allocate(OPAQUE_BYTES, Long.BYTES).address();
    long attributes = arena.allocate(OPAQUE_BYTES, Long.BYTES).address();
    MemorySegment pid = arena.allocate(JAVA_INT);
    ATTRIBUTES_INIT.call(attributes);
    SET_FLAGS.call(attributes, NEW_SESSION_AND_NO_BLOCKED_SIGNALS);
    ACTIONS_INIT.call(actions);
    try {
      for (int i = 0; i < streams.length; i++) {
        Libc.check(-ACTIONS_DUP2.call(actions, streams[i], i), "pass on", STREAM);
      }
      long program = Libc.string(arena, words.getFirst());
      long error =
          SPAWN.call(
              pid.address(),
              program,
              actions,
              attributes,
              strings(arena, words),
              strings(arena, environment));
      Libc.check(-error, "run", words.getFirst());
      return pid.get(JAVA_INT, 0);
    } finally {
      ACTIONS_DESTROY.call(actions);
    }
  }

  private static Result finish(Arena arena, int pid, Descriptor out, Duration timeOut)
      throws IOException {
    MemorySegment status = arena.allocateFrom(JAVA_INT, -1);
    ByteArrayOutputStream output = new ByteArrayOutputStream();
    long count = -1;
    try {
      RUNNING.add(pid);
      MemorySegment buffer = arena.allocate(1 << 16);
      long deadline = System.nanoTime() + timeOut.toNanos();
      while (count != 0) {
        long millis = (deadline - System.nanoTime()) / 1_000_000;
        if (millis < 0 || !out.awaitInput(millis)) {
          throw new IOException("git took more than " + timeOut.toSeconds() + " seconds");
        }
        count = Libc.check(out.read(buffer), "read", STREAM);
        output.write(buffer.asSlice(0, count).toArray(JAVA_BYTE));
      }
    } finally {
      if (count != 0) {
        KILL.call(-pid, SIGKILL);
      }
      RUNNING.remove(pid);
      WAITPID.call(pid, status.address(), 0);
    }
    int word = status.get(JAVA_INT, 0);
    return new Result((word & 0x7f) == 0 ? word >> 8 : -1, output.toString(ISO_8859_1), "");
  }

  private static long strings(Arena arena, List<String> strings) {
    MemorySegment array = arena.allocate(JAVA_LONG, strings.size() + 1L);
    for (int i = 0; i < strings.size(); i++) {
      array.setAtIndex(JAVA_LONG, i, Libc.string(arena, strings.get(i)));
    }
    return array.address();
  }
}
