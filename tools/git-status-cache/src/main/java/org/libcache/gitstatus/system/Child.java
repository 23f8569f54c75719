package org.libcache.gitstatus.system;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.libcache.files.FileName;
import org.libcache.files.Libc;
import org.libcache.files.OpenFile;

/**
 * A running program. The JDK's processes will not do: their arguments must be text, and one that
 * hangs cannot be killed together with what it started.
 */
public final class Child implements AutoCloseable {
  /** How it ended. The status is negative after a signal. */
  public record Result(int status, String output, String errors) {}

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

  private final Arena arena = Arena.ofConfined();
  private final MemorySegment buffer = arena.allocate(1 << 16);
  private final List<Descriptor> open = new ArrayList<>();
  private final Duration timeOut;
  private final long startedAt = System.nanoTime();
  private final Descriptor in;
  private final Descriptor out;
  private final Descriptor err;
  private int pid;
  private String unread = "";

  /** Starts a program, which is killed if it takes too long or is closed before its end. */
  public Child(List<String> words, List<String> environment, Duration timeOut) throws IOException {
    this.timeOut = timeOut;
    try {
      List<Descriptor> input = pipe();
      List<Descriptor> output = pipe();
      in = input.getLast();
      out = output.getFirst();
      err = own(Libc.check(MEMFD.call(Libc.string(arena, "err"), MFD_CLOEXEC), "make", STREAM));
      pid = spawn(words, environment, input.getFirst(), output.getLast(), err);
      RUNNING.add(pid);
      close(input.getFirst());
      close(output.getLast());
    } catch (IOException | RuntimeException | Error e) {
      close();
      throw e;
    }
  }

  public static void killAll() {
    RUNNING.forEach(running -> KILL.call(-running, SIGKILL));
  }

  /** More than a page may block until its output is read. If it has ended, reading will tell. */
  public void write(String bytes) {
    in.write(bytes.getBytes(ISO_8859_1));
  }

  /** Returns the next so many fields of its output, each of which ends in a zero. */
  public List<String> readFields(int count) throws IOException {
    List<String> fields = new ArrayList<>();
    int at = 0;
    while (fields.size() < count) {
      int end = unread.indexOf('\0', at);
      if (end >= 0) {
        fields.add(unread.substring(at, end));
        at = end + 1;
        continue;
      }
      byte[] more = read();
      if (more.length == 0) {
        throw new IOException("git ended early: " + Bytes.toText(errors()).strip());
      }
      unread = unread.substring(at) + Bytes.of(more);
      at = 0;
    }
    unread = unread.substring(at);
    return fields;
  }

  /** Ends its input, and waits for the rest. */
  public Result finish() throws IOException {
    close(in);
    ByteArrayOutputStream output = new ByteArrayOutputStream();
    for (byte[] more = read(); more.length > 0; more = read()) {
      output.write(more);
    }
    int word = await();
    return new Result((word & 0x7f) == 0 ? word >> 8 : -1, output.toString(ISO_8859_1), errors());
  }

  @Override
  public void close() {
    if (pid != 0) {
      KILL.call(-pid, SIGKILL);
      await();
    }
    open.forEach(Descriptor::close);
    arena.close();
  }

  private void close(Descriptor descriptor) {
    open.remove(descriptor);
    descriptor.close();
  }

  private byte[] read() throws IOException {
    long millis = timeOut.minusNanos(System.nanoTime() - startedAt).toMillis();
    if (millis < 0 || !out.awaitInput(millis)) {
      throw new IOException("git took more than " + timeOut.toSeconds() + " seconds");
    }
    return buffer.asSlice(0, Libc.check(out.read(buffer), "read", STREAM)).toArray(JAVA_BYTE);
  }

  private String errors() throws IOException {
    return Bytes.of(new OpenFile(STREAM, err.number()).read(0, MOST_ERROR_BYTES));
  }

  private int await() {
    MemorySegment status = arena.allocateFrom(JAVA_INT, -1);
    RUNNING.remove(pid);
    WAITPID.call(pid, status.address(), 0);
    pid = 0;
    return status.get(JAVA_INT, 0);
  }

  private List<Descriptor> pipe() throws IOException {
    MemorySegment ends = arena.allocate(JAVA_INT, 2);
    Libc.check(PIPE.call(ends.address(), O_CLOEXEC), "make", STREAM);
    return List.of(own(ends.getAtIndex(JAVA_INT, 0)), own(ends.getAtIndex(JAVA_INT, 1)));
  }

  private Descriptor own(long number) {
    open.add(new Descriptor((int) number));
    return open.getLast();
  }

  private int spawn(List<String> words, List<String> environment, Descriptor... streams)
      throws IOException {
    long actions = arena.allocate(OPAQUE_BYTES, Long.BYTES).address();
    long attributes = arena.allocate(OPAQUE_BYTES, Long.BYTES).address();
    MemorySegment id = arena.allocate(JAVA_INT);
    ATTRIBUTES_INIT.call(attributes);
    SET_FLAGS.call(attributes, NEW_SESSION_AND_NO_BLOCKED_SIGNALS);
    ACTIONS_INIT.call(actions);
    try {
      for (int i = 0; i < streams.length; i++) {
        Libc.check(-ACTIONS_DUP2.call(actions, streams[i].number(), i), "pass on", STREAM);
      }
      long program = Libc.string(arena, words.getFirst());
      long error =
          SPAWN.call(
              id.address(), program, actions, attributes, strings(words), strings(environment));
      Libc.check(-error, "run", words.getFirst());
      return id.get(JAVA_INT, 0);
    } finally {
      ACTIONS_DESTROY.call(actions);
    }
  }

  private long strings(List<String> strings) {
    MemorySegment array = arena.allocate(JAVA_LONG, strings.size() + 1L);
    for (int i = 0; i < strings.size(); i++) {
      array.setAtIndex(JAVA_LONG, i, Libc.string(arena, strings.get(i)));
    }
    return array.address();
  }
}
