package org.libcache.redis.internal;

import java.io.IOException;
import redis.clients.jedis.exceptions.JedisDataException;
import redis.clients.jedis.exceptions.JedisException;

/** The server answered, and said no. */
final class Refusal extends IOException {
  private static final long serialVersionUID = 1;

  /** Gives the reason in our words, or the server's. */
  Refusal(String reason) {
    super(reason);
  }

  /** Turns what Jedis throws into the failure behind it. */
  static IOException behind(JedisException failure) {
    String text = String.valueOf(failure.getMessage());
    if (!(failure instanceof JedisDataException)) {
      if (failure.getCause() instanceof IOException cause) {
        return cause;
      }
      return text.startsWith("Unknown reply")
          ? new Refusal("it does not speak Redis's protocol")
          : new IOException("it closed the connection");
    }
    if (text.startsWith("ERR unknown") || text.startsWith("ERR Unknown")) {
      // The server's own words would repeat the arguments, of which one may be the password.
      return new Refusal("it lacks a command that Redis 6 and later have");
    }
    if (text.startsWith("NOAUTH")) {
      return new Refusal("it wants a password");
    }
    return new Refusal(text.startsWith("WRONGPASS") ? "it refused the user or password" : text);
  }

  boolean is(String code) {
    return String.valueOf(getMessage()).startsWith(code);
  }

  /** Says whether the server is only not ready. */
  boolean willPass() {
    return is("LOADING") || is("BUSY") || is("ERR max number of clients");
  }
}
