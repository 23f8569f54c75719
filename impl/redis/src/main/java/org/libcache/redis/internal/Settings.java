package org.libcache.redis.internal;

import java.lang.invoke.MethodHandles;
import java.time.Duration;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import org.libcache.files.NativeAccess;

/**
 * What a caller asks of a tier.
 *
 * @param tls null for none
 * @param namespace null for none
 * @param timeToLive null for none
 */
public record Settings(
    Server server,
    int database,
    Login login,
    @Nullable SSLContext tls,
    String prefix,
    @Nullable String namespace,
    @Nullable Duration timeToLive,
    Duration timeout) {
  public static final String DEFAULT_PREFIX = "libcache";
  public static final Duration DEFAULT_TIMEOUT = Duration.ofSeconds(1);

  private static final Duration SHORTEST = Duration.ofMillis(1);

  static {
    NativeAccess.lend(MethodHandles.lookup());
  }

  /** Refuses what makes no sense. */
  public Settings {
    check(tls == null || server instanceof Server.Tcp, "a Unix socket has no TLS");
    check(database >= 0, "the database must not be negative");
    check(
        !prefix.isEmpty() && prefix.indexOf(Names.SEPARATOR) < 0,
        "prefix must be some text without a " + Names.SEPARATOR);
    check(namespace == null || !namespace.isEmpty(), "namespace must not be empty");
    check(timeToLive == null || timeToLive.compareTo(SHORTEST) >= 0, "ttl must be 1ms or more");
    check(
        timeout.compareTo(SHORTEST) >= 0 && timeout.compareTo(Duration.ofHours(1)) <= 0,
        "timeout must be from 1ms to 1h");
  }

  static void check(boolean holds, String complaint) {
    if (!holds) {
      throw new IllegalArgumentException(complaint);
    }
  }

  /** Returns the time-out for a first connection, which also loads classes and looks up names. */
  Duration timeToConnect() {
    Duration least = Duration.ofSeconds(2);
    return timeout.compareTo(least) > 0 ? timeout : least;
  }

  @Override
  public String toString() {
    return server instanceof Server.Unix
        ? "unix://" + server + "?db=" + database
        : (tls == null ? "redis://" : "rediss://") + server + "/" + database;
  }
}
