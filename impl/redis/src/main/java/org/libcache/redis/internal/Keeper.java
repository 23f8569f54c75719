package org.libcache.redis.internal;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.io.Closeable;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;
import org.libcache.tier.Tier;
import redis.clients.jedis.CommandArguments;
import redis.clients.jedis.Protocol.Command;

/** The thread that keeps a {@link Link} to the server, and tells the watcher what it hears. */
final class Keeper implements Link.Listener, Closeable {
  private static final long FIRST_PAUSE_NANOS = 50_000_000;
  private static final long LONGEST_PAUSE_NANOS = 1_000_000_000;
  private static final Duration LONGEST_WAIT_FOR_END = Duration.ofSeconds(2);
  private static final Pattern OWN_ADDRESS = Pattern.compile(" addr=(.+?) (?:laddr|fd)=");

  private final Settings settings;
  private final Names names;

  /** The tier holds it, so that a cache that is never closed can be collected, which ends this. */
  private final WeakReference<AtomicReference<Tier.@Nullable Watcher>> watcher;

  private final CountDownLatch hasTried = new CountDownLatch(1);
  private final Thread thread;
  private volatile @Nullable TimedSocket socket;
  private volatile @Nullable Link link;
  private volatile IOException failure = Deadline.missed();
  private volatile boolean isClosed;

  /** The command that ends the last link on the server's side. */
  private @Nullable CommandArguments killLast;

  private long lastSocketMadeAt;

  Keeper(Settings settings, Names names, AtomicReference<Tier.@Nullable Watcher> watcher) {
    this.settings = settings;
    this.names = names;
    this.watcher = new WeakReference<>(watcher);
    this.thread = new Thread(null, this::run, "libcache-redis", 0, false);
  }

  /** Makes the first try. Throws if it shows a mistake, but not if the server is only away. */
  void start() throws IOException {
    thread.setDaemon(true);
    thread.setContextClassLoader(Keeper.class.getClassLoader());
    Signals.startWithout(thread);
    try {
      Deadline.after(settings.timeToConnect()).await(nanos -> hasTried.await(nanos, NANOSECONDS));
    } catch (SocketTimeoutException e) {
      return;
    }
    IOException first = failure;
    if (first instanceof Refusal refusal ? !refusal.willPass() : isOfTls(first)) {
      close();
      throw first;
    }
  }

  /** A connection that ends during the handshake is an exception of TLS too, but with a cause. */
  private static boolean isOfTls(IOException failure) {
    return failure instanceof SSLException && !(failure.getCause() instanceof IOException);
  }

  /** Returns the link, or says at once why there is none. */
  Link link() throws IOException {
    Link current = link;
    if (current == null) {
      throw isClosed ? new IOException("the tier is closed") : failure;
    }
    return current;
  }

  private void run() {
    long pause = FIRST_PAUSE_NANOS;
    while (isWanted()) {
      long start = System.nanoTime();
      try {
        try {
          serve(connect());
        } catch (IOException e) {
          failure = e;
        } catch (RuntimeException | LinkageError e) {
          failure = new IOException(e.toString(), e);
        }
      } catch (OutOfMemoryError e) {
        // There may be room at the next try.
      }
      hasTried.countDown();
      pause = System.nanoTime() - start > LONGEST_PAUSE_NANOS ? FIRST_PAUSE_NANOS : pause;
      if (isWanted()) {
        LockSupport.parkNanos(pause / 2 + ThreadLocalRandom.current().nextLong(pause / 2));
      }
      pause = Math.min(2 * pause, LONGEST_PAUSE_NANOS);
    }
  }

  /** Tries each of the host's addresses, until one answers. */
  private Link connect() throws IOException {
    IOException first = null;
    for (Address address : settings.server().addresses()) {
      try {
        return connect(address, Deadline.after(settings.timeToConnect()));
      } catch (Refusal | SSLException e) {
        first = e;
      } catch (IOException e) {
        first = first == null ? e : first;
      }
    }
    throw requireNonNull(first);
  }

  private Link connect(Address address, Deadline deadline) throws IOException {
    TimedSocket fresh = new TimedSocket(address, deadline);
    socket = fresh;
    if (isClosed) {
      fresh.close();
    }
    Session session = new Session(settings, fresh, deadline);
    try {
      succeedLast(session, address.madeAt(), deadline);
      Link made =
          new Link(session, new Readers(settings, address), names, settings.timeout(), this);
      made.subscribe();
      return made;
    } catch (IOException | RuntimeException | Error e) {
      session.close();
      throw e;
    }
  }

  /**
   * A write that is still on its way on the last link must not undo a removal on this one. A
   * restarted server gives out the same ids again, so the address must match too. A Unix socket's
   * clients all have one address, so there the socket must be the same.
   */
  private void succeedLast(Session session, long socketMadeAt, Deadline deadline)
      throws IOException {
    try {
      if (killLast != null && socketMadeAt == lastSocketMadeAt) {
        session.call(killLast, deadline);
      }
      Object info = session.call(new CommandArguments(Command.CLIENT).add("INFO"), deadline);
      Matcher own = OWN_ADDRESS.matcher(Session.text(info));
      killLast =
          own.find()
              ? new CommandArguments(Command.CLIENT)
                  .addObjects("KILL", "ID", session.greeting.get("id"), "ADDR", own.group(1))
              : null;
      lastSocketMadeAt = socketMadeAt;
    } catch (Refusal e) {
      // Not every user may. Closing the last link has thrown away all that it had not sent.
      if (e.willPass()) {
        throw e;
      }
    }
  }

  private void serve(Link made) throws IOException {
    try {
      tell(Tier.Watcher::changedAll);
      failure = new IOException("the connection was lost");
      link = made;
      hasTried.countDown();
      recovered();
      made.listen();
    } catch (IOException e) {
      failure = e; // Before any caller finds that there is no link.
      throw e;
    } finally {
      link = null;
      made.close();
      made.abandon();
    }
  }

  private void tell(Consumer<Tier.Watcher> news) {
    var holder = watcher.get();
    Tier.Watcher told = holder == null ? null : holder.get();
    if (told != null) {
      news.accept(told);
    }
  }

  @Override
  public void pushed(List<?> message) {
    tell(told -> names.report(message, told));
  }

  @Override
  public void recovered() {
    tell(Tier.Watcher::recovered);
  }

  @Override
  public boolean isWanted() {
    return !isClosed && !watcher.refersTo(null);
  }

  /** Waits for the thread to end, since a container looks for it straight afterwards. */
  @Override
  public void close() {
    isClosed = true;
    TimedSocket latest = socket;
    if (latest != null) {
      latest.close();
    }
    Link current = link;
    if (current != null) {
      current.close();
    }
    LockSupport.unpark(thread);
    try {
      if (!thread.equals(Thread.currentThread())) {
        Deadline.after(LONGEST_WAIT_FOR_END).await(nanos -> thread.join(Duration.ofNanos(nanos)));
      }
    } catch (SocketTimeoutException e) {
      // It is looking up the host's name, which nothing can cut short.
    }
  }
}
