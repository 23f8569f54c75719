package org.libcache.redis.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import org.libcache.tier.StoreUri;

/**
 * Reads a URI as redis-cli does, and some that it refuses. No message quotes the location, which
 * may hold a secret.
 */
final class RedisUri {
  private static final String DEFAULT_HOST = "127.0.0.1";
  private static final int DEFAULT_PORT = 6379;
  private static final Pattern ESCAPE = Pattern.compile("%(\\p{XDigit}{2})");

  /** No host has an at sign, so the last one ends the login however it is spelled. */
  private static final Pattern LOGIN_AND_HOST =
      Pattern.compile("(?si)(?:/|%2F){2}(?:(?<login>.*)(?:@|%40))?(?<place>.*)");

  private static final Pattern LOGIN_AND_PATH =
      Pattern.compile("(?s)(?://(?:(?<login>[^/].*?)?@)??(?=/)|(?!//)(?=/|[^@]+$))(?<place>.+)");

  /** redis-cli reads numbers with {@code atoi}, which stops at what is not a digit. */
  private static final Pattern HOST =
      Pattern.compile(
          "(?s)(?:(?<name>[\\w.-]+)|\\[(?<address>[\\w:.%-]+)])?"
              + "(?::\\s*\\+?0*(?<port>\\d{1,9})(?!\\d)[^/]*)?"
              + "(?:/(?:\\s*\\+?0*(?<database>\\d{1,9})(?!\\d).*|[/\\s]*))?");

  private RedisUri() {}

  /** Reads the files that the URI names, and connects to nothing. */
  static Settings read(StoreUri uri) throws IOException {
    boolean isUnix = uri.scheme().endsWith("unix");
    String form =
        ("the URI must look like " + uri.scheme() + "://[[USER:]PASSWORD@]")
            + (isUnix ? "/PATH" : "[HOST][:PORT][/DB]");
    Matcher parts = (isUnix ? LOGIN_AND_PATH : LOGIN_AND_HOST).matcher(uri.rawLocation());
    Settings.check(parts.matches(), form);
    Matcher host = HOST.matcher(isUnix ? "" : text(parts.group("place")));
    Settings.check(
        host.matches(), form + ", with %3F for a ? in a password; a socket is unix:PATH");
    uri.allowOnly(
        "db",
        "ttl",
        "timeout",
        "prefix",
        "namespace",
        "password-file",
        "ca-file",
        "cert-file",
        "key-file");
    return new Settings(
        isUnix
            ? Server.at(StoreUri.parse("unix:" + parts.group("place").replace("?", "%3F")).path())
            : server(host),
        database(host.group("database"), uri.option("db")),
        login(requireNonNullElse(parts.group("login"), ""), uri.path("password-file")),
        tls(uri),
        requireNonNullElse(uri.option("prefix"), Settings.DEFAULT_PREFIX),
        uri.option("namespace"),
        uri.duration("ttl").orElse(null),
        uri.duration("timeout").orElse(Settings.DEFAULT_TIMEOUT));
  }

  private static Server server(Matcher host) {
    return Server.at(
        requireNonNullElse(
            host.group("name"), requireNonNullElse(host.group("address"), DEFAULT_HOST)),
        host.group("port") == null ? DEFAULT_PORT : Integer.parseInt(host.group("port")));
  }

  private static int database(@Nullable String inPath, @Nullable String option) {
    Settings.check(option == null || option.matches("\\d{1,9}"), "db must be a number, such as 0");
    int number = Integer.parseInt(requireNonNullElse(option, requireNonNullElse(inPath, "0")));
    Settings.check(
        inPath == null || Integer.parseInt(inPath) == number,
        "/DB and db name different databases");
    return number;
  }

  /**
   * redis-cli splits at a bare colon, and then decodes. URIs that are written for the opposite
   * order, with {@code %3A} between user and password, must work too; only the server can tell.
   */
  private static Login login(String raw, @Nullable Path file) throws IOException {
    int colon = raw.indexOf(':');
    String user = raw.substring(0, Math.max(0, colon));
    String password = raw.substring(colon + 1);
    String[] decodedFirst = text(raw).split(":", 2);
    String otherUser = decodedFirst[0].isEmpty() ? null : decodedFirst[0];
    String otherPassword =
        decodedFirst.length < 2 || decodedFirst[1].isEmpty() ? null : decodedFirst[1];
    if (file != null && colon < 0) {
      return new Login(otherUser, otherPassword, file);
    }
    boolean isAmbiguous =
        file == null && otherPassword != null && !otherPassword.equals(text(password));
    return new Login(
        user.isEmpty() ? null : bytes(user),
        password.isEmpty() && (user.isEmpty() || file != null) ? null : bytes(password),
        file,
        isAmbiguous ? new Login(otherUser, otherPassword, null) : null);
  }

  private static @Nullable SSLContext tls(StoreUri uri) throws IOException {
    Path authorities = uri.path("ca-file");
    Path certificate = uri.path("cert-file");
    Path key = uri.path("key-file");
    if (uri.scheme().equals("rediss") || uri.scheme().equals("valkeys")) {
      return Tls.context(authorities, certificate, key);
    }
    Settings.check(
        authorities == null && certificate == null && key == null,
        "ca-file, cert-file and key-file need rediss://, with two s, or valkeys://");
    return null;
  }

  /** A password need not be UTF-8. */
  private static byte[] bytes(String raw) {
    return ESCAPE
        .matcher(new String(raw.getBytes(UTF_8), ISO_8859_1))
        .replaceAll(
            escape ->
                Matcher.quoteReplacement(
                    Character.toString(HexFormat.fromHexDigits(escape.group(1)))))
        .getBytes(ISO_8859_1);
  }

  private static String text(String raw) {
    return new String(bytes(raw), UTF_8);
  }
}
