package org.libcache.redis.internal;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.io.Closeable;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.CommandArguments;

/**
 * The sessions that callers read on, each on its own thread, which is faster than sharing one. They
 * go to the address of one {@link Link}, and end with it.
 */
final class Readers implements Closeable {
  private static final int MOST = 32;

  /** A router may forget a connection that is idle for long, and tell nobody. */
  private static final Duration LONGEST_IDLE = Duration.ofSeconds(30);

  /** It is compared, and a record's equals would have the JDK keep our class loader. */
  private static final class Idle {
    final Session session;
    final Deadline end = Deadline.after(LONGEST_IDLE);

    Idle(Session session) {
      this.session = session;
    }
  }

  private final Settings settings;
  private final Address address;
  private final Semaphore places = new Semaphore(MOST);
  private final Deque<Idle> idle = new ConcurrentLinkedDeque<>();
  private volatile boolean isClosed;

  Readers(Settings settings, Address address) {
    this.settings = settings;
    this.address = address;
  }

  @Nullable Object call(CommandArguments command, Deadline deadline) throws IOException {
    deadline.await(nanos -> places.tryAcquire(nanos, NANOSECONDS));
    try {
      Idle latest = idle.pollFirst();
      if (latest != null) {
        try {
          return call(latest.session, command, deadline);
        } catch (Refusal | SocketTimeoutException e) {
          throw e;
        } catch (IOException e) {
          // The server closed it while it was idle.
        }
      }
      Session session = new Session(settings, new TimedSocket(address, deadline), deadline);
      return call(session, command, deadline);
    } finally {
      places.release();
    }
  }

  private @Nullable Object call(Session session, CommandArguments command, Deadline deadline)
      throws IOException {
    try {
      Object reply = session.call(command, deadline);
      keep(session);
      return reply;
    } catch (Refusal e) {
      keep(session);
      throw e;
    } catch (IOException | RuntimeException | Error e) {
      session.close();
      throw e;
    }
  }

  private void keep(Session session) {
    idle.addFirst(new Idle(session));
    if (isClosed) {
      trim();
    }
  }

  /** Closes the sessions that have been idle too long. */
  void trim() {
    for (Idle oldest = idle.peekLast();
        oldest != null && (isClosed || oldest.end.nanosLeft() == 0);
        oldest = idle.peekLast()) {
      if (idle.removeLastOccurrence(oldest)) {
        oldest.session.close();
      }
    }
  }

  @Override
  public void close() {
    isClosed = true;
    trim();
  }
}
