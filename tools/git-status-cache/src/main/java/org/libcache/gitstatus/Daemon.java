package org.libcache.gitstatus;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.locks.LockSupport;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;
import org.libcache.gitstatus.git.Git;
import org.libcache.gitstatus.protocol.Protocol;
import org.libcache.gitstatus.protocol.RequestReader;
import org.libcache.gitstatus.status.Repositories;
import org.libcache.gitstatus.status.Statistics;
import org.libcache.gitstatus.status.Statistics.Count;
import org.libcache.gitstatus.system.Bytes;
import org.libcache.gitstatus.system.Child;
import org.libcache.gitstatus.system.Heap;
import org.libcache.gitstatus.system.Socket;
import org.libcache.gitstatus.system.Stat;
import org.libcache.gitstatus.watch.Watcher;

/** Owns the socket, and gives each client a thread, so that none can hold up another. */
final class Daemon {
  private static final int MOST_REPOSITORIES = 128;
  private static final Duration GIT_TIME_OUT = Duration.ofMinutes(2);
  private static final int SOCKET_TYPE = 0xc;

  private final CountDownLatch stopped = new CountDownLatch(1);
  private final ExecutorService threads =
      Executors.newCachedThreadPool(Thread.ofPlatform().daemon().factory());
  private final Watcher watcher;
  private final Protocol protocol;

  private Daemon() {
    Statistics statistics = new Statistics();
    watcher = new Watcher(mostWatches(), () -> statistics.count(Count.LOST_EVENTS));
    Git git = Git.of(System.getenv(), GIT_TIME_OUT);
    protocol =
        new Protocol(
            new Repositories(git, watcher, statistics, MOST_REPOSITORIES),
            statistics,
            stopped::countDown);
  }

  /** Takes the socket's absolute path, which the client has chosen. */
  public static void main(String[] args) throws InterruptedException {
    try {
      serve(Bytes.ofText(args[0]));
      System.exit(0);
    } catch (IOException e) {
      System.err.println("git-status-cache: " + e.getMessage());
      System.exit(1);
    }
  }

  private static void serve(String path) throws IOException, InterruptedException {
    FileName name = FileName.ofBytes(path);
    Daemon daemon = new Daemon();
    Stat own;
    Socket socket;
    // The lock lasts only until the socket answers, which from then on is what turns others away.
    try (OpenFile _ = OpenFile.lock(name.plus(".lock"))) {
      if (Socket.isListenedOn(path)) {
        throw new IOException("another daemon is already running on " + name);
      }
      Stat stale = Stat.ofLink(path);
      if (stale.exists() && stale.mode() >> 12 != SOCKET_TYPE) {
        throw new IOException(name + " is not a socket, and is left as it is");
      }
      WarmUp.run(daemon.watcher);
      name.delete();
      socket = Socket.listen(path);
      own = Stat.ofLink(path);
    }
    Runtime.getRuntime().addShutdownHook(new Thread(() -> cleanUp(path, own)));
    daemon.run(socket, path, own);
  }

  private void run(Socket socket, String path, Stat own) throws InterruptedException {
    // Without its socket nobody could reach it, or ask it to end.
    watcher.add(
        path,
        false,
        (_, _) -> {
          if (Stat.ofLink(path).inode() != own.inode()) {
            stopped.countDown();
          }
        });
    threads.execute(watcher::run);
    threads.execute(() -> accept(socket));
    stopped.await();
  }

  private void accept(Socket socket) {
    while (true) {
      Socket client = socket.accept();
      try {
        if (client != null) {
          threads.execute(() -> converse(client));
          continue;
        }
      } catch (OutOfMemoryError noThread) {
        Objects.requireNonNull(client).close();
      }
      LockSupport.parkNanos(100_000_000);
    }
  }

  private void converse(Socket client) {
    try (client;
        Arena arena = Arena.ofConfined()) {
      if (client.isFromThisUser()) {
        RequestReader reader =
            new RequestReader(request -> protocol.serve(request, client.descriptor()::write));
        MemorySegment buffer = arena.allocate(1 << 14);
        for (long count = client.descriptor().read(buffer);
            count > 0;
            count = client.descriptor().read(buffer)) {
          reader.accept(buffer.asSlice(0, count).toArray(JAVA_BYTE));
          Heap.trimIfGrown();
        }
        reader.end();
      }
    }
  }

  private static void cleanUp(String path, Stat own) {
    Child.killAll();
    try {
      if (Stat.ofLink(path).inode() == own.inode()) {
        FileName.ofBytes(path).delete();
      }
    } catch (IOException e) {
      // The next daemon replaces it.
    }
  }

  /** Leaves half of the user's watches to editors and the like. */
  private static int mostWatches() {
    try (OpenFile limit = FileName.ofBytes("/proc/sys/fs/inotify/max_user_watches").openToRead()) {
      return limit == null
          ? Integer.MAX_VALUE
          : Integer.parseInt(Bytes.of(limit.read(0, 32)).strip()) / 2;
    } catch (IOException | NumberFormatException e) {
      return Integer.MAX_VALUE;
    }
  }
}
