package org.libcache.redis.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Closeable;
import java.io.IOException;
import java.net.Socket;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.CommandArguments;
import redis.clients.jedis.Connection;
import redis.clients.jedis.Protocol.Command;
import redis.clients.jedis.exceptions.JedisException;
import redis.clients.jedis.util.KeyValue;

/** One connection, logged in and on its database. It serves one call at a time. */
final class Session implements Closeable {
  final TimedSocket plain;

  /** The plain socket, or TLS over it. */
  final Socket socket;

  /** What the server says of itself and of this connection. */
  final Map<String, String> greeting;

  private final Connection connection;

  /** Takes over a socket that is not connected yet. */
  Session(Settings settings, TimedSocket plain, Deadline deadline) throws IOException {
    this.plain = plain;
    try {
      plain.open();
      SSLContext tls = settings.tls();
      socket =
          tls != null && settings.server() instanceof Server.Tcp tcp
              ? Tls.over(plain, tls, tcp.host, tcp.port)
              : plain;
      connection = new Connection(() -> socket);
      greeting = pairs(logIn(settings.login(), deadline));
      plain.isAccepted = true;
      prepare(settings, deadline);
    } catch (IOException | RuntimeException | Error e) {
      close();
      throw e;
    }
  }

  private @Nullable Object logIn(Login login, Deadline deadline) throws IOException {
    try {
      return call(login.hello(), deadline);
    } catch (Refusal e) {
      if (login.fallback == null || !e.is("WRONGPASS")) {
        throw e;
      }
      return call(login.fallback.hello(), deadline);
    }
  }

  private void prepare(Settings settings, Deadline deadline) throws IOException {
    if (!"standalone".equals(greeting.get("mode"))) {
      throw new Refusal("it is part of a cluster or a sentinel, and a tier needs a single server");
    }
    if (!"master".equals(greeting.get("role"))) {
      throw new Refusal("it is a replica, which could serve what has been removed");
    }
    if (settings.database() != 0) {
      call(new CommandArguments(Command.SELECT).add(settings.database()), deadline);
    }
  }

  /** Reads a reply that is a map. */
  static Map<String, String> pairs(@Nullable Object reply) {
    Map<String, String> pairs = new HashMap<>();
    if (reply instanceof List<?> entries) {
      for (Object entry : entries) {
        if (entry instanceof KeyValue<?, ?> pair) {
          pairs.put(text(pair.getKey()), text(pair.getValue()));
        }
      }
    }
    return pairs;
  }

  static String text(@Nullable Object reply) {
    return reply instanceof byte[] bytes ? new String(bytes, UTF_8) : String.valueOf(reply);
  }

  /** After any failure but a {@link Refusal}, the session is of no more use. */
  @Nullable Object call(CommandArguments command, Deadline deadline) throws IOException {
    plain.toRead = deadline;
    plain.toWrite = deadline;
    try {
      return connection.executeCommand(command);
    } catch (JedisException e) {
      throw Refusal.behind(e);
    }
  }

  /** Says no farewell in TLS, which could wait. */
  @Override
  public void close() {
    plain.close();
  }
}
