package org.libcache.redis.internal;

import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.libcache.files.FileName;

/** Where a server listens. Its string is its name in messages. */
public abstract sealed class Server {
  private Server() {}

  /** Returns the server at a name or an address. */
  public static Server at(String host, int port) {
    return new Tcp(host, port);
  }

  /** Returns the server at a Unix socket. */
  public static Server at(Path socket) {
    return new Unix(FileName.of(socket));
  }

  /** Looks it up anew, and returns at least one. */
  abstract List<Address> addresses() throws IOException;

  static final class Tcp extends Server {
    final String host;
    final int port;

    private Tcp(String host, int port) {
      Settings.check(!host.isEmpty(), "the host must not be empty");
      Settings.check(port > 0 && port <= 65_535, "the port must be from 1 to 65535");
      this.host = host;
      this.port = port;
    }

    @Override
    List<Address> addresses() throws IOException {
      try {
        return Stream.of(InetAddress.getAllByName(host)).map(ip -> Address.of(ip, port)).toList();
      } catch (UnknownHostException e) {
        throw new IOException("the host's name is unknown", e);
      }
    }

    @Override
    public String toString() {
      return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
    }
  }

  static final class Unix extends Server {
    private final FileName socket;
    private final Address address;

    private Unix(FileName socket) {
      this.socket = socket;
      this.address = Address.of(socket);
    }

    @Override
    List<Address> addresses() {
      return List.of(address);
    }

    @Override
    public String toString() {
      return socket.toString();
    }
  }
}
