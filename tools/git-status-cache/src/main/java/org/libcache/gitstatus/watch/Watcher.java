package org.libcache.gitstatus.watch;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import org.libcache.files.Libc;
import org.libcache.gitstatus.system.Descriptor;

/**
 * The daemon's one queue of inotify events. The kernel queues an event before the call that caused
 * it returns, so after {@link #drain} listeners know of every change that has finished.
 */
public final class Watcher {
  /** Is called with the watcher locked, so it must be quick. */
  public interface Listener {
    /**
     * Is told of a name in its directory, or with an empty one of the directory itself.
     *
     * @param isEdit whether only contents or attributes changed
     */
    void notice(String name, boolean isEdit);
  }

  static final int EACCES = 13;
  static final int ENOSPC = 28;

  private static final Libc INIT = new Libc("inotify_init1", false);
  private static final Libc ADD = new Libc("inotify_add_watch", false);
  private static final Libc REMOVE = new Libc("inotify_rm_watch", false);
  private static final int CLOEXEC_NONBLOCK = 0x80000 | 0x800;

  /** Modified, attributes changed, and closed after writing, which is all that a mapping shows. */
  private static final int EDITS = 0x2 | 0x4 | 0x8;

  /** Moved from and to, created, deleted; and itself deleted or moved. */
  private static final int MOVES = 0x40 | 0x80 | 0x100 | 0x200 | 0x400 | 0x800;

  private static final int OVERFLOW = 0x4000;
  private static final int IS_DIRECTORY = 0x40000000;
  private static final int ONLY_DIRECTORY = 0x1000000;
  private static final int NOT_LINKS_OR_UNLINKED = 0x2000000 | 0x4000000;
  private static final int EVENT_BYTES = 16;
  private static final long REST_NANOS = 10_000_000;

  /** Negative if the user has no queue left. Then nothing can be watched. */
  private final Descriptor queue = new Descriptor((int) INIT.call(CLOEXEC_NONBLOCK));

  private final MemorySegment buffer = Arena.ofAuto().allocate(1 << 16, Long.BYTES);
  private final Map<Integer, List<Listener>> listeners = new HashMap<>();
  private final int mostWatches;
  private final Runnable onOverflow;
  private int removals;

  public Watcher(int mostWatches, Runnable onOverflow) {
    this.mostWatches = mostWatches;
    this.onOverflow = onOverflow;
  }

  /** Drains the queue as events come, so that it seldom overflows. Does not return. */
  public void run() {
    while (queue.awaitInput(Descriptor.FOR_EVER)) {
      drain();
      LockSupport.parkNanos(REST_NANOS);
    }
  }

  /** Returns the watch's number, or the negated errno. Adding a listener again does nothing. */
  public synchronized int add(String path, boolean isDirectory, Listener listener) {
    int mask = EDITS | MOVES | NOT_LINKS_OR_UNLINKED | (isDirectory ? ONLY_DIRECTORY : 0);
    int watch;
    try (Arena arena = Arena.ofConfined()) {
      watch = (int) ADD.call(queue.number(), Libc.string(arena, path), mask);
    }
    if (watch >= 0 && !listeners.containsKey(watch) && listeners.size() >= mostWatches) {
      REMOVE.call(queue.number(), watch);
      return -ENOSPC;
    }
    if (watch >= 0) {
      List<Listener> all = listeners.computeIfAbsent(watch, _ -> new ArrayList<>(1));
      if (!all.contains(listener)) {
        all.add(listener);
      }
    }
    return watch;
  }

  synchronized void remove(int watch, Listener listener) {
    List<Listener> all = listeners.get(watch);
    if (all != null && all.remove(listener) && all.isEmpty()) {
      listeners.remove(watch);
      REMOVE.call(queue.number(), watch);
      if (++removals % 1000 == 0) {
        drain(); // Each removal is an event too.
      }
    }
  }

  public synchronized int count() {
    return listeners.size();
  }

  public synchronized void drain() {
    long size;
    do {
      size = queue.read(buffer);
      for (long at = 0; at < size; at += EVENT_BYTES + buffer.get(JAVA_INT, at + 12)) {
        int mask = buffer.get(JAVA_INT, at + 4);
        boolean hasName = buffer.get(JAVA_INT, at + 12) > 0;
        if ((mask & OVERFLOW) != 0) {
          onOverflow.run();
          listeners.values().forEach(all -> all.forEach(listener -> listener.notice("", false)));
        }
        for (Listener listener : listeners.getOrDefault(buffer.get(JAVA_INT, at), List.of())) {
          listener.notice(
              hasName ? buffer.getString(at + EVENT_BYTES, ISO_8859_1) : "",
              (mask & ~(EDITS | IS_DIRECTORY)) == 0);
        }
      }
    } while (size > buffer.byteSize() / 2); // A read that had room to spare emptied the queue.
  }
}
