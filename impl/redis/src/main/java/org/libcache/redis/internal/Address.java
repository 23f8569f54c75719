package org.libcache.redis.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;

/** A socket's address, as Linux takes it. */
final class Address {
  private static final short AF_UNIX = 1;
  private static final short AF_INET = 2;
  private static final short AF_INET6 = 10;
  private static final int INET6_BYTES = 28;
  private static final int MOST_PATH_BYTES = 107;

  final short family;

  private final ByteBuffer fields;
  private final @Nullable FileName file;

  private Address(short family, int size, @Nullable FileName file) {
    this.family = family;
    this.fields = ByteBuffer.allocate(size).order(ByteOrder.nativeOrder()).putShort(family);
    this.file = file;
  }

  static Address of(InetAddress ip, int port) {
    Address address =
        new Address(ip instanceof Inet6Address ? AF_INET6 : AF_INET, INET6_BYTES, null);
    ByteBuffer fields = address.fields.order(ByteOrder.BIG_ENDIAN).putShort((short) port);
    if (ip instanceof Inet6Address six) {
      fields
          .putInt(0)
          .put(six.getAddress())
          .order(ByteOrder.nativeOrder())
          .putInt(six.getScopeId());
    } else {
      fields.put(ip.getAddress());
    }
    return address;
  }

  static Address of(FileName socket) {
    byte[] path = socket.toString().getBytes(UTF_8);
    Settings.check(
        path.length <= MOST_PATH_BYTES,
        "the whole path of a socket can have at most " + MOST_PATH_BYTES + " bytes");
    Address address = new Address(AF_UNIX, Short.BYTES + path.length + 1, socket);
    address.fields.put(path);
    return address;
  }

  boolean isTcp() {
    return file == null;
  }

  /** Returns a {@code sockaddr_in}, a {@code sockaddr_in6} or a {@code sockaddr_un}. */
  byte[] bytes() {
    return fields.array();
  }

  /** Returns when a server made its Unix socket, which each run does afresh; or else 0. */
  long madeAt() throws IOException {
    FileName.Status status = file == null ? null : file.status();
    return status == null ? 0 : status.modifiedNanos();
  }
}
