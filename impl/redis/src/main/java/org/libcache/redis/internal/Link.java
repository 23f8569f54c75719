package org.libcache.redis.internal;

import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.CommandArguments;
import redis.clients.jedis.Protocol;
import redis.clients.jedis.Protocol.Command;
import redis.clients.jedis.exceptions.JedisDataException;
import redis.clients.jedis.exceptions.JedisException;
import redis.clients.jedis.util.RedisInputStream;
import redis.clients.jedis.util.RedisOutputStream;

/**
 * The one connection on which a handle changes anything, and hears of others' changes. Having both
 * on one keeps them in order, and lets the server leave out the handle's own.
 *
 * <p>Callers write, and the {@link Keeper}'s thread reads. After a time-out the link is
 * <em>stalled</em>, and calls fail at once until every reply has come. It is not replaced, since
 * then news would be lost and every value would have to go.
 */
final class Link implements Closeable {
  private static final Duration TICK = Duration.ofMillis(500);
  private static final Duration LEAST_SILENCE_TO_GIVE_UP = Duration.ofSeconds(5);
  private static final CommandArguments PING = new CommandArguments(Command.PING);

  /** What a link reports, on the thread that listens. */
  interface Listener {
    void pushed(List<?> message);

    void recovered();

    /** Says whether anyone still uses the link. */
    boolean isWanted();
  }

  /** A reply that is awaited. */
  private static final class Reply {
    final CountDownLatch arrival = new CountDownLatch(1);
    @Nullable Object value;

    void arrive(@Nullable Object given) {
      value = given;
      arrival.countDown();
    }
  }

  private final Session session;
  private final Readers readers;
  private final Names names;
  private final SizeLimit sizeLimit;
  private final Listener listener;
  private final Duration timeout;
  private final RedisInputStream in;
  private final RedisOutputStream out;
  private final ReentrantLock writing = new ReentrantLock();
  private final Queue<Reply> awaited = new ConcurrentLinkedQueue<>();
  private volatile boolean isStalled;
  private boolean isListening;

  /** Why a write closed the link, which says more than whatever fails because of that. */
  private volatile @Nullable IOException writeFailure;

  /** Takes over a session. */
  Link(Session session, Readers readers, Names names, Duration timeout, Listener listener)
      throws IOException {
    this.session = session;
    this.readers = readers;
    this.names = names;
    this.sizeLimit = new SizeLimit(this::read, names);
    this.timeout = timeout;
    this.listener = listener;
    in = new RedisInputStream(new PatientInput(session.socket.getInputStream()));
    out = new RedisOutputStream(session.socket.getOutputStream());
  }

  Map<String, String> greeting() {
    return session.greeting;
  }

  /** Says why the server cannot take a string of this size, or returns null if it can. */
  @Nullable String whyTooLarge(int size) throws IOException {
    return sizeLimit.whyTooLarge(size);
  }

  /**
   * Has the server report changes from now on. One that is still loading refuses the PING. So does
   * one that cannot save, but that serves reads.
   */
  void subscribe() throws IOException {
    CommandArguments track = new CommandArguments(Command.CLIENT);
    track.addObjects("TRACKING", "ON", "BCAST", "NOLOOP", "PREFIX").add(names.stem);
    write(track, new CommandArguments(Command.SUBSCRIBE).add(names.channel), PING);
    for (int replies = 0; replies < 2; ) { // A subscription is confirmed by a push.
      Object message = next();
      if (message instanceof Refusal refusal && !(replies == 1 && refusal.is("MISCONF"))) {
        throw refusal;
      }
      replies += message instanceof List ? 0 : 1;
    }
  }

  /** Passes on what the server says, until the link fails. Only pushes are lists. */
  void listen() throws IOException {
    isListening = true;
    while (listener.isWanted()) {
      Object message = next();
      if (message instanceof List<?> push) {
        listener.pushed(push);
      } else {
        deliver(message);
      }
      if (isStalled && awaited.isEmpty()) {
        isStalled = false;
        listener.recovered();
      }
      readers.trim();
    }
  }

  private void deliver(@Nullable Object message) throws Refusal {
    Reply reply = awaited.poll();
    if (reply != null) {
      reply.arrive(message);
    }
    if (message instanceof Refusal refusal && (reply == null || refusal.is("READONLY"))) {
      throw refusal; // After a fail-over, the host's name may lead elsewhere.
    }
  }

  private @Nullable Object next() throws IOException {
    try {
      return in.peek((byte) '>') ? readPush() : readReply();
    } catch (JedisDataException e) {
      return Refusal.behind(e);
    } catch (JedisException e) {
      throw requireNonNullElse(writeFailure, Refusal.behind(e));
    }
  }

  @SuppressWarnings("deprecation") // What replaces it is only in Jedis 8.
  private @Nullable Object readReply() {
    return Protocol.read(in);
  }

  /** Each version of Jedis has its own way with pushes, and a framework may choose the version. */
  private List<@Nullable Object> readPush() {
    in.readByte();
    List<@Nullable Object> parts = new ArrayList<>();
    for (int left = in.readIntCrLf(); left > 0; left--) {
      parts.add(readReply());
    }
    return parts;
  }

  /** Runs a command that changes nothing, and returns its reply. */
  @Nullable Object read(CommandArguments command) throws IOException {
    checkAnswering();
    try {
      return readers.call(command, Deadline.after(timeout));
    } catch (SocketTimeoutException e) {
      stall();
      throw e;
    }
  }

  /** Runs commands, in one round trip, and returns the first one's reply. */
  @Nullable Object change(CommandArguments... commands) throws IOException {
    checkAnswering();
    Deadline deadline = Deadline.after(timeout);
    try {
      deadline.await(nanos -> writing.tryLock(nanos, NANOSECONDS));
      List<Reply> replies = sendAndUnlock(deadline, commands);
      for (Reply reply : replies) {
        deadline.await(nanos -> reply.arrival.await(nanos, NANOSECONDS));
        if (reply.value instanceof IOException failure) {
          throw failure;
        }
      }
      return replies.getFirst().value;
    } catch (SocketTimeoutException e) {
      stall();
      throw e;
    }
  }

  private void checkAnswering() throws IOException {
    if (isStalled) {
      throw Deadline.missed();
    }
  }

  private void stall() {
    isStalled = true;
    ping();
  }

  /** Makes sure that a reply is on its way. It never waits. */
  private void ping() {
    if (awaited.isEmpty() && writing.tryLock()) {
      try {
        sendAndUnlock(Deadline.after(Duration.ZERO), PING);
      } catch (IOException e) {
        // The link is closed, as the listening thread will find.
      }
    }
  }

  private List<Reply> sendAndUnlock(Deadline deadline, CommandArguments... commands)
      throws IOException {
    try {
      List<Reply> replies = new ArrayList<>();
      while (replies.size() < commands.length) {
        replies.add(new Reply());
      }
      awaited.addAll(replies);
      session.plain.toWrite = deadline;
      write(commands);
      return replies;
    } catch (IOException | RuntimeException | Error e) {
      if (writeFailure == null && e instanceof IOException failure) {
        writeFailure = failure;
      }
      close(); // Part of a command may have gone.
      throw e;
    } finally {
      writing.unlock();
    }
  }

  private void write(CommandArguments... commands) throws IOException {
    try {
      for (CommandArguments command : commands) {
        Protocol.sendCommand(out, command);
      }
    } catch (JedisException e) {
      throw Refusal.behind(e);
    }
    out.flush();
  }

  @Override
  public void close() {
    session.close();
    readers.close();
  }

  /** Fails the calls that wait. Only for the thread that listened, once the link is closed. */
  void abandon() {
    for (Reply reply = awaited.poll(); reply != null; reply = awaited.poll()) {
      reply.arrive(new IOException("the connection was lost"));
    }
  }

  /**
   * Waits through silence, asking for signs of life. It counts ticks and not time, so that a pause
   * of this process is not held against the server.
   */
  private final class PatientInput extends BulkInput {
    private final InputStream source;

    PatientInput(InputStream source) {
      this.source = source;
    }

    @Override
    public int read(byte[] into, int offset, int most) throws IOException {
      if (!isListening) {
        return source.read(into, offset, most);
      }
      for (Duration silence = Duration.ZERO; ; silence = silence.plus(TICK)) {
        session.plain.toRead = Deadline.after(TICK);
        try {
          return source.read(into, offset, most);
        } catch (SocketTimeoutException e) {
          if (silence.compareTo(LEAST_SILENCE_TO_GIVE_UP) >= 0
              && silence.compareTo(timeout.multipliedBy(3)) >= 0) {
            throw e;
          }
          if (silence.compareTo(timeout) >= 0) {
            isStalled = true;
          }
          ping();
        }
      }
    }
  }
}
