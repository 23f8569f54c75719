package org.libcache.redis.internal;

import java.io.IOException;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import redis.clients.jedis.exceptions.JedisDataException;
import redis.clients.jedis.exceptions.JedisException;

/** The server answered, and said no. */
final class Refusal extends IOException {
  private static final long serialVersionUID = 1;
  private static final Pattern UNKNOWN =
      Pattern.compile("(?i)ERR unknown (?:(?:sub)?command[a-z ]* ['`\"](\\w+))?");

  /** What the server's reply began with, if the message is in our words. */
  private final String reply;

  /** Gives the reason in our words, or the server's. */
  Refusal(String reason) {
    this(reason, reason);
  }

  private Refusal(String reply, String reason) {
    super(reason);
    this.reply = reply;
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
    Matcher unknown = UNKNOWN.matcher(text);
    if (unknown.lookingAt()) {
      // The server's own words would repeat the arguments, of which one may be the password.
      String name = unknown.group(1);
      return new Refusal(name == null ? "it lacks a command that a tier needs" : lacks(name));
    }
    if (text.startsWith("NOAUTH")) {
      return new Refusal("it wants a password");
    }
    return text.startsWith("WRONGPASS")
        ? new Refusal("WRONGPASS", "it refused the user or password")
        : new Refusal(text);
  }

  private static String lacks(String word) {
    String name = word.toUpperCase(Locale.ROOT);
    // A tier can do without CLIENT's other subcommands.
    String command = name.equals("CLIENT") || name.equals("TRACKING") ? "CLIENT TRACKING" : name;
    return ("it lacks the command " + command)
        + ", which a tier needs; Redis 6 and later have it, unless it is renamed or disabled";
  }

  boolean is(String code) {
    return reply.startsWith(code);
  }

  /** Says whether the fault is in the server's state, which ends with no change on our side. */
  boolean willPass() {
    return Stream.of(
            "LOADING",
            "BUSY",
            "MISCONF",
            "OOM",
            "NOREPLICAS",
            "MASTERDOWN",
            "TRYAGAIN",
            "ERR max number of clients")
        .anyMatch(this::is);
  }
}
