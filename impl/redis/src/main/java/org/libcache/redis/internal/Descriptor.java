package org.libcache.redis.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;

import java.io.Closeable;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.libcache.files.Libc;

/**
 * A connection, straight from Linux. The JDK's will not do: a write has no time-out, raises SIGPIPE
 * in a C host if the peer is gone, and the descriptor is passed on by {@code exec}.
 *
 * <p>One thread may read while another writes, and any may close.
 */
final class Descriptor implements Closeable {
  private static final Libc SOCKET = new Libc("socket", false);
  private static final Libc CONNECT = new Libc("connect", false);
  private static final Libc SETSOCKOPT = new Libc("setsockopt", false);
  private static final Libc GETSOCKOPT = new Libc("getsockopt", false);
  private static final Libc POLL = new Libc("poll", false);
  private static final Libc SEND = new Libc("send", true);
  private static final Libc RECV = new Libc("recv", true);
  private static final Libc SHUTDOWN = new Libc("shutdown", false);

  private static final int STREAM_NONBLOCK_CLOEXEC = 0x1 | 0x800 | 0x80000;
  private static final int SOL_SOCKET = 1;
  private static final int SO_ERROR = 4;
  private static final int SO_LINGER = 13;
  private static final int IPPROTO_TCP = 6;
  private static final int TCP_NODELAY = 1;
  private static final int MSG_NOSIGNAL = 0x4000;
  private static final int SHUT_RDWR = 2;
  private static final int POLLIN = 1;
  private static final int POLLOUT = 4;
  private static final int EACCES = 13;
  private static final int EINPROGRESS = 115;
  private static final int BUFFER_BYTES = 64 << 10;

  private final Arena arena = Arena.ofAuto();
  private final MemorySegment input = arena.allocate(BUFFER_BYTES);
  private final MemorySegment output = arena.allocate(BUFFER_BYTES);
  private final MemorySegment readable = arena.allocateFrom(JAVA_INT, 0, POLLIN);
  private final MemorySegment writable = arena.allocateFrom(JAVA_INT, 0, POLLOUT);
  private final Address address;
  private final long number;

  /** How many bytes the input has, and how many of those have been read. */
  private int received;

  private int taken;

  /** The number is given back only when no call uses it, since the host may get it next. */
  private int calls;

  private boolean isClosed;

  Descriptor(Address address) throws IOException {
    this.address = address;
    number = Libc.check(SOCKET.call(address.family, STREAM_NONBLOCK_CLOEXEC), "make", "a socket");
    try {
      readable.set(JAVA_INT, 0, (int) number);
      writable.set(JAVA_INT, 0, (int) number);
      if (address.isTcp()) {
        setOption(IPPROTO_TCP, TCP_NODELAY, 1);
        setOption(SOL_SOCKET, SO_LINGER, 1, 0); // What is unsent at closing must never arrive.
      }
    } catch (IOException | RuntimeException | Error e) {
      close();
      throw e;
    }
  }

  private void setOption(int level, int name, int... value) throws IOException {
    MemorySegment bytes = arena.allocateFrom(JAVA_INT, value);
    long result = SETSOCKOPT.call(number, level, name, bytes.address(), bytes.byteSize());
    Libc.check(result, "set up", "a socket");
  }

  void connect(Deadline deadline) throws IOException {
    enter();
    try {
      MemorySegment peer = arena.allocateFrom(JAVA_BYTE, address.bytes());
      long result = CONNECT.call(number, peer.address(), peer.byteSize());
      if (result == -EINPROGRESS) {
        await(writable, deadline);
        MemorySegment error = arena.allocateFrom(JAVA_INT, 0, Integer.BYTES);
        GETSOCKOPT.call(
            number, SOL_SOCKET, SO_ERROR, error.address(), error.address() + Integer.BYTES);
        result = -error.get(JAVA_INT, 0);
      }
      if (result == -EACCES && !address.isTcp()) {
        throw new Refusal("this user may not use its socket; see its unixsocketperm");
      }
      Libc.check(result, "connect", "to it");
    } finally {
      leave();
    }
  }

  /** Returns the number of bytes, or -1 at the end. */
  int read(byte[] into, int offset, int most, Deadline deadline) throws IOException {
    if (taken == received) {
      received = receive(deadline);
      taken = 0;
    }
    int count = Math.min(most, received - taken);
    MemorySegment.copy(input, JAVA_BYTE, taken, into, offset, count);
    taken += count;
    return count == 0 ? -1 : count;
  }

  private int receive(Deadline deadline) throws IOException {
    enter();
    try {
      long count;
      do {
        await(readable, deadline);
        count = RECV.call(number, input.address(), input.byteSize());
      } while (count == -Libc.EAGAIN);
      return (int) Libc.check(count, "read", "from it");
    } finally {
      leave();
    }
  }

  void write(byte[] bytes, int offset, int length, Deadline deadline) throws IOException {
    enter();
    try {
      for (int done = 0; done < length; ) {
        int part = Math.min(length - done, BUFFER_BYTES);
        MemorySegment.copy(bytes, offset + done, output, JAVA_BYTE, 0, part);
        long count = SEND.call(number, output.address(), part, MSG_NOSIGNAL);
        if (count == -Libc.EAGAIN) {
          await(writable, deadline);
        } else {
          done += (int) Libc.check(count, "write", "to it");
        }
      }
    } finally {
      leave();
    }
  }

  private static void await(MemorySegment event, Deadline deadline) throws IOException {
    long result;
    do {
      result = POLL.once(event.address(), 1, Math.ceilDiv(deadline.nanosLeft(), 1_000_000));
    } while (result == -Libc.EINTR);
    if (Libc.check(result, "wait", "for it") == 0) {
      throw Deadline.missed();
    }
  }

  private synchronized void enter() throws IOException {
    if (isClosed) {
      throw new IOException("the connection is closed");
    }
    calls++;
  }

  private synchronized void leave() {
    if (--calls == 0 && isClosed) {
      Libc.CLOSE.call(number);
    }
  }

  synchronized boolean isClosed() {
    return isClosed;
  }

  /** Wakes the calls that wait. */
  @Override
  public synchronized void close() {
    if (!isClosed) {
      isClosed = true;
      if (calls == 0) {
        Libc.CLOSE.call(number);
      } else {
        SHUTDOWN.call(number, SHUT_RDWR);
      }
    }
  }
}
