package org.libcache.gitstatus.system;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_SHORT;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.files.Libc;

/** A Unix socket. The JDK's would need another module to tell who is at the other end. */
public record Socket(Descriptor descriptor) implements AutoCloseable {
  private static final Libc SOCKET = new Libc("socket", false);
  private static final Libc BIND = new Libc("bind", false);
  private static final Libc CHMOD = new Libc("chmod", false);
  private static final Libc LISTEN = new Libc("listen", false);
  private static final Libc CONNECT = new Libc("connect", false);
  private static final Libc ACCEPT = new Libc("accept4", false);
  private static final Libc GETSOCKOPT = new Libc("getsockopt", false);
  private static final Libc GETEUID = new Libc("geteuid", false);

  private static final short AF_UNIX = 1;
  private static final int SOCK_STREAM = 1;
  private static final int SOCK_NONBLOCK = 0x800;
  private static final int SOCK_CLOEXEC = 0x80000;
  private static final int SOL_SOCKET = 1;
  private static final int SO_PEERCRED = 17;
  private static final int ADDRESS_BYTES = 110;
  private static final int BACKLOG = 4096;
  private static final int OWNER_ONLY = 0x180;

  public static Socket listen(String path) throws IOException {
    Socket socket = create(0);
    FileName name = FileName.ofBytes(path);
    try (Arena arena = Arena.ofConfined()) {
      Libc.check(BIND.call(socket.number(), address(arena, path), ADDRESS_BYTES), "make", name);
      Libc.check(CHMOD.call(Libc.string(arena, path), OWNER_ONLY), "protect", name);
      Libc.check(LISTEN.call(socket.number(), BACKLOG), "listen on", name);
      return socket;
    } catch (IOException e) {
      socket.close();
      throw e;
    }
  }

  public static boolean isListenedOn(String path) throws IOException {
    try (Socket probe = create(SOCK_NONBLOCK);
        Arena arena = Arena.ofConfined()) {
      long result = CONNECT.call(probe.number(), address(arena, path), ADDRESS_BYTES);
      return result == 0 || result == -Libc.EAGAIN;
    }
  }

  /** Returns null if that fails, as it does while there are no descriptors left. */
  public @Nullable Socket accept() {
    long accepted = ACCEPT.call(number(), 0, 0, SOCK_CLOEXEC);
    return accepted < 0 ? null : new Socket(new Descriptor((int) accepted));
  }

  public boolean isFromThisUser() {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment peer = arena.allocate(JAVA_INT, 3);
      long size = arena.allocateFrom(JAVA_INT, (int) peer.byteSize()).address();
      return GETSOCKOPT.call(number(), SOL_SOCKET, SO_PEERCRED, peer.address(), size) == 0
          && peer.get(JAVA_INT, 4) == (int) GETEUID.call();
    }
  }

  @Override
  public void close() {
    descriptor.close();
  }

  private int number() {
    return descriptor.number();
  }

  private static Socket create(int flags) throws IOException {
    long result = SOCKET.call(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | flags, 0);
    return new Socket(new Descriptor((int) Libc.check(result, "make", "a socket")));
  }

  private static long address(Arena arena, String path) throws IOException {
    if (path.length() > ADDRESS_BYTES - 3) {
      throw new IOException("a socket's path has at most 107 bytes, which " + path + " has not");
    }
    MemorySegment address = arena.allocate(ADDRESS_BYTES, Short.BYTES);
    address.set(JAVA_SHORT, 0, AF_UNIX);
    address.setString(Short.BYTES, path, ISO_8859_1);
    return address.address();
  }
}
