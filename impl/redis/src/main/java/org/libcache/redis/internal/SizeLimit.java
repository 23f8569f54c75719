package org.libcache.redis.internal;

import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.CommandArguments;
import redis.clients.jedis.Protocol.Command;

/**
 * Finds out whether a string is too large for the server, before it goes on the {@link Link}. The
 * server would close that, or evict all its keys, and either empties the cache.
 *
 * <p>Its settings can change at any time, so it is asked for each large string. If it does not tell
 * them, the size is tried on a connection that costs nothing to lose.
 */
final class SizeLimit {
  /** A query buffer holds a little besides the string. */
  private static final int FRAMING_BYTES = 64;

  /** Neither limit on a request can be set below 1 MiB. */
  private static final int ALWAYS_TAKEN = (1 << 20) - FRAMING_BYTES;

  private static final String STRING_LIMIT = "proto-max-bulk-len";
  private static final String BUFFER_LIMIT = "client-query-buffer-limit";

  /** Runs a command away from the link. */
  interface Reader {
    @Nullable Object read(CommandArguments command) throws IOException;
  }

  private final Reader reader;
  private final Names names;
  private final AtomicInteger largestTried = new AtomicInteger();
  private volatile boolean hasConfig = true;
  private volatile boolean hasInfo = true;

  SizeLimit(Reader reader, Names names) {
    this.reader = reader;
    this.names = names;
  }

  /** Returns the limit and the remedy, or null if the size is within it. */
  @Nullable String whyTooLarge(int size) throws IOException {
    if (size <= ALWAYS_TAKEN) {
      return null;
    }
    Map<String, String> config = config();
    boolean evicts = !config.getOrDefault("maxmemory-policy", "noeviction").equals("noeviction");
    long memory = number(config.get("maxmemory"));
    if (exceeds(size, number(config.get(STRING_LIMIT)))) {
      return over(STRING_LIMIT, config);
    }
    if (exceeds((long) size + FRAMING_BYTES, number(config.get(BUFFER_LIMIT)))) {
      return over(BUFFER_LIMIT, config);
    }
    // While it is read, the server has it twice.
    if (evicts && exceeds(2L * size, memory)) {
      return over("maxmemory", config)
          + " to well over twice the size, or all else would be evicted";
    }
    // Buffers grow by doubling.
    if (exceeds(2L * size, forClients(config.getOrDefault("maxmemory-clients", "0"), memory))) {
      return over("maxmemory-clients", config) + " to over twice the size";
    }
    return (config.containsKey(STRING_LIMIT) && config.containsKey(BUFFER_LIMIT))
            || passesTrial(size)
        ? null
        : ("the server does not take a string of " + size + " bytes; raise its ")
            + (STRING_LIMIT + " and " + BUFFER_LIMIT);
  }

  private static boolean exceeds(long size, long limit) {
    return limit > 0 && size > limit;
  }

  private static String over(String setting, Map<String, String> config) {
    return "the server's " + setting + " is " + config.get(setting) + "; raise that";
  }

  private static long forClients(String setting, long memory) {
    return setting.endsWith("%")
        ? memory / 100 * number(setting.replace("%", ""))
        : number(setting);
  }

  /** Returns 0, which is no limit, for what is not a size. */
  private static long number(@Nullable String text) {
    return text != null && text.matches("\\d{1,18}") ? Long.parseLong(text) : 0;
  }

  /** Returns what the server will tell. Hosted ones often have INFO and no CONFIG. */
  private Map<String, String> config() throws IOException {
    Map<String, String> config = new HashMap<>();
    // Redis 6 takes one pattern at a time.
    for (String pattern : new String[] {STRING_LIMIT, BUFFER_LIMIT, "maxmemory*"}) {
      if (hasConfig) {
        Object reply = ask(new CommandArguments(Command.CONFIG).add("GET").add(pattern));
        hasConfig = reply != null;
        config.putAll(Session.pairs(reply));
      }
    }
    if (hasInfo && !config.containsKey("maxmemory")) {
      Object reply = ask(new CommandArguments(Command.INFO).add("memory"));
      hasInfo = reply != null;
      Session.text(reply)
          .lines()
          .map(line -> line.split(":", 2))
          .filter(pair -> pair.length == 2)
          .forEach(pair -> config.put(pair[0].replace('_', '-'), pair[1]));
    }
    return config;
  }

  /** Returns null if the server lacks the command, or this user may not run it. */
  private @Nullable Object ask(CommandArguments command) throws IOException {
    try {
      return reader.read(command);
    } catch (Refusal e) {
      if (e.willPass()) {
        throw e;
      }
      return null;
    }
  }

  /** Asks for a key of that size, which changes nothing and needs no further right. */
  private boolean passesTrial(int size) throws IOException {
    if (size <= largestTried.get()) {
      return true;
    }
    try {
      reader.read(new CommandArguments(Command.GET).add(Arrays.copyOf(names.stem, size)));
    } catch (SocketTimeoutException e) {
      throw e;
    } catch (IOException e) {
      if (e instanceof Refusal refusal && !refusal.is("ERR Protocol error")) {
        throw e;
      }
      // It may hang up without a word. The size is to blame only if it still answers.
      ask(new CommandArguments(Command.GET).add(names.stem));
      return false;
    }
    largestTried.accumulateAndGet(size, Math::max);
    return true;
  }
}
