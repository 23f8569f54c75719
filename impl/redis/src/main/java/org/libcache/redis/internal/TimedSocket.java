package org.libcache.redis.internal;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketImpl;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileException;

/** A {@link Descriptor} and its deadlines, as much like a socket as Jedis and TLS need. */
@SuppressWarnings("UnsynchronizedOverridesSynchronized") // The descriptor has its own lock.
final class TimedSocket extends Socket {
  volatile Deadline toRead;
  volatile Deadline toWrite;

  /**
   * A server that turns a client away says why and hangs up, which may fail a write first. So until
   * it has accepted us, that is left for the next read to find, behind the reason.
   */
  volatile boolean isAccepted;

  private final Descriptor descriptor;

  TimedSocket(Address address, Deadline deadline) throws IOException {
    super((SocketImpl) null);
    toRead = deadline;
    toWrite = deadline;
    descriptor = new Descriptor(address);
  }

  /** This is apart from making it, so that another thread can cut it short by closing. */
  void open() throws IOException {
    descriptor.connect(toWrite);
  }

  @Override
  public InputStream getInputStream() {
    return new BulkInput() {
      @Override
      public int read(byte[] into, int offset, int most) throws IOException {
        return most == 0 ? 0 : descriptor.read(into, offset, most, toRead);
      }
    };
  }

  @Override
  public OutputStream getOutputStream() {
    return new OutputStream() {
      @Override
      public void write(int b) throws IOException {
        write(new byte[] {(byte) b}, 0, 1);
      }

      @Override
      public void write(byte[] bytes, int offset, int length) throws IOException {
        try {
          descriptor.write(bytes, offset, length, toWrite);
        } catch (FileException e) {
          if (isAccepted) {
            throw e;
          }
        }
      }
    };
  }

  @Override
  public boolean isBound() {
    return true;
  }

  @Override
  public boolean isConnected() {
    return true;
  }

  @Override
  public @Nullable InetAddress getInetAddress() {
    return null; // TLS would look up its name.
  }

  @Override
  public int getPort() {
    return 0;
  }

  @Override
  public int getSoTimeout() {
    return 0;
  }

  @Override
  public int getSoLinger() {
    return 0;
  }

  @Override
  public void shutdownInput() {
    close();
  }

  @Override
  public void shutdownOutput() {
    close();
  }

  @Override
  public boolean isClosed() {
    return descriptor.isClosed();
  }

  @Override
  public void close() {
    descriptor.close();
  }
}
