package org.libcache.redis.internal;

import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import org.libcache.tier.Inspector;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;

/** Opens {@code redis://HOST:PORT/DB}. No message quotes the location, which may hold a secret. */
public class RedisProvider implements StoreProvider {
  private static final int DEFAULT_PORT = 6379;
  private static final Pattern LOCATION =
      Pattern.compile(
          "(?s)//(?:(?<user>[^:]*)(?::(?<password>.*))?@)?"
              + "(?:(?<name>[\\w.-]+)|\\[(?<address>[\\w:.%-]+)])"
              + "(?::(?<port>\\d{1,5}))?(?:/(?<database>\\d{1,9})?)?");

  /** Opens {@code rediss://HOST:PORT/DB}. */
  public static final class WithTls extends RedisProvider {
    /** For {@link java.util.ServiceLoader}. */
    public WithTls() {}

    @Override
    public String scheme() {
      return "rediss";
    }
  }

  /** For {@link java.util.ServiceLoader}. */
  public RedisProvider() {}

  @Override
  public String scheme() {
    return "redis";
  }

  @Override
  public Tier openTier(StoreUri uri) throws IOException {
    return new RedisTier(settings(uri));
  }

  @Override
  public Inspector inspect(StoreUri uri) throws IOException {
    return new RedisInspector(settings(uri));
  }

  private Settings settings(StoreUri uri) throws IOException {
    Matcher parts = LOCATION.matcher(uri.location());
    Settings.check(
        parts.matches(),
        "the URI must look like " + scheme() + "://[USER:PASSWORD@]HOST[:PORT][/DB]");
    uri.allowOnly("ttl", "timeout", "prefix", "password-file", "ca-file", "cert-file", "key-file");
    return new Settings(
        requireNonNullElse(parts.group("name"), parts.group("address")),
        parts.group("port") == null ? DEFAULT_PORT : Integer.parseInt(parts.group("port")),
        Integer.parseInt(requireNonNullElse(parts.group("database"), "0")),
        new Login(
            given(parts.group("user")), given(parts.group("password")), uri.path("password-file")),
        tls(uri.path("ca-file"), uri.path("cert-file"), uri.path("key-file")),
        requireNonNullElse(uri.option("prefix"), Settings.DEFAULT_PREFIX),
        uri.duration("ttl").orElse(null),
        uri.duration("timeout").orElse(Settings.DEFAULT_TIMEOUT));
  }

  private @Nullable SSLContext tls(
      @Nullable Path authorities, @Nullable Path certificate, @Nullable Path key)
      throws IOException {
    if (this instanceof WithTls) {
      return Tls.context(authorities, certificate, key);
    }
    Settings.check(
        authorities == null && certificate == null && key == null,
        "ca-file, cert-file and key-file need rediss://, with two s");
    return null;
  }

  private static @Nullable String given(@Nullable String part) {
    return part == null || part.isEmpty() ? null : part;
  }
}
