package org.libcache.redis.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.libcache.tier.Tier;
import redis.clients.jedis.CommandArguments;
import redis.clients.jedis.Protocol.Command;

/** What one handle calls things on the server, and how it tells the others of a removal. */
final class Names {
  /** No prefix has it, so no prefix's names begin like another's. */
  static final char SEPARATOR = '#';

  private static final byte ONE_KEY = 'k';
  private static final byte ALL_KEYS = '*';
  private static final int NOTICE_HEAD = Long.BYTES + 1;

  /** What every key's name begins with. */
  final byte[] stem;

  /**
   * Where removals are announced. Tracking is silent about a key that the server lacks, though a
   * cache may have it.
   */
  final byte[] channel;

  private final String prefix;

  /** Tells this handle's notices from the others'. */
  private final long origin = UUID.randomUUID().getLeastSignificantBits();

  Names(Settings settings) {
    prefix = stem(settings.prefix(), settings.namespace());
    stem = prefix.getBytes(UTF_8);
    channel = (prefix + settings.database()).getBytes(UTF_8);
  }

  /**
   * A key may be any bytes, so all that follows a prefix is taken. But no prefix is empty, which
   * leaves the names that begin with the separator for namespaces.
   */
  private static String stem(String prefix, @Nullable String namespace) {
    if (namespace == null) {
      return prefix + SEPARATOR;
    }
    return SEPARATOR
        + prefix
        + SEPARATOR
        + namespace.replace("%", "%25").replace("#", "%23")
        + SEPARATOR;
  }

  /** Returns the size of the longest string that a key goes into: its name, or its notice. */
  int longestWith(byte[] key) {
    return Math.max(stem.length, NOTICE_HEAD) + key.length;
  }

  byte[] nameOf(byte[] key) {
    return ByteBuffer.allocate(stem.length + key.length).put(stem).put(key).array();
  }

  byte[] keyOf(byte[] name) {
    return Arrays.copyOfRange(name, stem.length, name.length);
  }

  /** Returns the glob that matches our names. */
  String pattern() {
    return prefix.replaceAll("[*?\\[\\]\\\\]", "\\\\$0") + "*";
  }

  CommandArguments announceRemoval(byte[] key) {
    return announce(ONE_KEY, key);
  }

  CommandArguments announceClearing() {
    return announce(ALL_KEYS, new byte[0]);
  }

  private CommandArguments announce(byte kind, byte[] key) {
    ByteBuffer notice = ByteBuffer.allocate(NOTICE_HEAD + key.length);
    return new CommandArguments(Command.PUBLISH)
        .add(channel)
        .add(notice.putLong(origin).put(kind).put(key).array());
  }

  /** Tells a watcher what a message that the server pushed means. */
  void report(List<?> push, Tier.Watcher watcher) {
    String kind = Session.text(push.getFirst());
    if (kind.equals("invalidate")) {
      if (push.getLast() instanceof List<?> names) {
        names.forEach(name -> watcher.changed(keyOf((byte[]) name)));
      } else {
        watcher.changedAll();
      }
    } else if (kind.equals("message") && push.getLast() instanceof byte[] notice) {
      if (notice.length >= NOTICE_HEAD && ByteBuffer.wrap(notice).getLong() == origin) {
        return;
      }
      if (notice.length >= NOTICE_HEAD && notice[Long.BYTES] == ONE_KEY) {
        watcher.changed(Arrays.copyOfRange(notice, NOTICE_HEAD, notice.length));
      } else {
        watcher.changedAll();
      }
    }
  }
}
