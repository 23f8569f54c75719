package org.libcache.redis;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import org.libcache.redis.internal.Login;
import org.libcache.redis.internal.RedisTier;
import org.libcache.redis.internal.Server;
import org.libcache.redis.internal.Settings;
import org.libcache.tier.Tier;

/**
 * Opens a tier on Redis or Valkey, as a {@code redis://} URI does, for {@link
 * org.libcache.Cache#addTier(Tier, org.libcache.tier.WriteMode, org.libcache.Codec,
 * org.libcache.Codec) Cache.addTier}. Each cache needs a tier of its own.
 */
public final class RedisTierBuilder {
  /** Whatever is bad is reported by {@link #open}, so that makes it. */
  private final Supplier<Server> server;

  private int database;
  private String prefix = Settings.DEFAULT_PREFIX;
  private @Nullable String namespace;
  private @Nullable Duration timeToLive;
  private Duration timeout = Settings.DEFAULT_TIMEOUT;
  private @Nullable String user;
  private @Nullable String password;
  private @Nullable Path passwordFile;
  private @Nullable SSLContext tls;

  private RedisTierBuilder(Supplier<Server> server) {
    this.server = server;
  }

  /** Returns a builder for the server at a name or an address. */
  public static RedisTierBuilder at(String host, int port) {
    requireNonNull(host, "host");
    return new RedisTierBuilder(() -> Server.at(host, port));
  }

  /** Returns a builder for the server at a Unix socket. */
  public static RedisTierBuilder at(Path socket) {
    requireNonNull(socket, "socket");
    return new RedisTierBuilder(() -> Server.at(socket));
  }

  /** Chooses the database; by default 0. */
  public RedisTierBuilder database(int number) {
    this.database = number;
    return this;
  }

  /**
   * Sets the text, without a {@code #}, that caches which share values have in common; by default
   * {@code libcache}.
   */
  public RedisTierBuilder prefix(String text) {
    this.prefix = requireNonNull(text, "text");
    return this;
  }

  /** Keeps keys, clearing and news apart from the prefix's under any other namespace, or none. */
  public RedisTierBuilder namespace(String text) {
    this.namespace = requireNonNull(text, "text");
    return this;
  }

  /** Sets the longest that a value is kept, on the server and in memory; by default for ever. */
  public RedisTierBuilder timeToLive(Duration time) {
    this.timeToLive = requireNonNull(time, "time");
    return this;
  }

  /** Sets the longest that a call waits for the server, from 1 ms to an hour; by default 1 s. */
  public RedisTierBuilder timeout(Duration time) {
    this.timeout = requireNonNull(time, "time");
    return this;
  }

  /** Logs in as this user, and not as the server's default one. */
  public RedisTierBuilder user(String name) {
    this.user = requireNonNull(name, "name");
    return this;
  }

  /** Logs in with this password. */
  public RedisTierBuilder password(String secret) {
    this.password = requireNonNull(secret, "secret");
    return this;
  }

  /** Logs in with the password in a file, which is read for each new connection. */
  public RedisTierBuilder passwordFile(Path file) {
    this.passwordFile = requireNonNull(file, "file");
    return this;
  }

  /**
   * Uses TLS, as with {@link SSLContext#getDefault}. The server's certificate must be for the host.
   */
  public RedisTierBuilder tls(SSLContext context) {
    this.tls = requireNonNull(context, "context");
    return this;
  }

  /**
   * Connects. If the server cannot be reached, this succeeds, and the tier goes on trying.
   *
   * @throws IllegalArgumentException if a setting is bad
   * @throws IOException if the password's file cannot be read, or the server or TLS refuses
   */
  public Tier open() throws IOException {
    Login login = new Login(user, password, passwordFile);
    return new RedisTier(
        new Settings(server.get(), database, login, tls, prefix, namespace, timeToLive, timeout));
  }
}
