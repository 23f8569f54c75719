package org.libcache.tier;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.net.URI;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.libcache.spi.Sizes;

/**
 * Names a store: {@code scheme:location?option=value&option=value}. Any character may stand for
 * itself, except that {@code ?} in the location and {@code &} in a value must be percent-encoded.
 * Whatever is wrong with one is an {@link IllegalArgumentException} that names the part.
 */
public final class StoreUri {
  /** Caches read this option themselves, so every store takes it. */
  private static final String WRITE = "write";

  /** No option's name has an at sign, so this question mark is a password's. */
  private static final Pattern LOGIN = Pattern.compile("[^:?]*://[^@?]*\\?[^=@]*@");

  private final String scheme;
  private final String rawLocation;
  private final String location;
  private final Map<String, String> options = new LinkedHashMap<>();

  private StoreUri(String scheme, String rawLocation) {
    this.scheme = scheme;
    this.rawLocation = rawLocation;
    this.location = decode(rawLocation);
  }

  /** Parses a URI. */
  public static StoreUri parse(String text) {
    Matcher login = LOGIN.matcher(text);
    int mark = text.indexOf('?', login.lookingAt() ? login.end() : 0);
    String[] halves =
        mark < 0
            ? new String[] {text}
            : new String[] {text.substring(0, mark), text.substring(mark + 1)};
    String[] parts = halves[0].split(":", 2);
    if (parts.length < 2 || !parts[0].matches("[A-Za-z][A-Za-z0-9+.-]*")) {
      throw new IllegalArgumentException("a store's URI starts with a scheme, as in mtac:FILE");
    }
    StoreUri uri = new StoreUri(parts[0].toLowerCase(Locale.ROOT), parts[1]);
    for (String option : halves.length < 2 ? new String[0] : halves[1].split("&", -1)) {
      String[] pair = option.split("=", 2);
      boolean lacksValue = !option.isEmpty() && (pair.length < 2 || pair[1].isEmpty());
      if (parts[1].startsWith("//")
          && halves[1].contains("@")
          && (lacksValue || pair[0].contains("@"))) {
        throw new IllegalArgumentException("an option has no value, or a password has a ? for %3F");
      }
      if (lacksValue) {
        throw new IllegalArgumentException("the option " + pair[0] + " has no value");
      }
      if (!option.isEmpty() && uri.options.put(pair[0], decode(pair[1])) != null) {
        throw new IllegalArgumentException("the option " + pair[0] + " is given twice");
      }
    }
    uri.choice(WRITE, "through", "back");
    return uri;
  }

  /** Returns the scheme, in lower case. */
  public String scheme() {
    return scheme;
  }

  /** Returns what stands between the colon and the options. */
  public String location() {
    return location;
  }

  /** Returns the location still percent-encoded, for a store that splits it into parts. */
  public String rawLocation() {
    return rawLocation;
  }

  /** Returns the location as an absolute path, even where the locale cannot spell it. */
  public Path path() {
    if (location.isEmpty() || location.indexOf('\0') >= 0) {
      throw new IllegalArgumentException("the URI needs a path after " + scheme + ":");
    }
    return toPath(location);
  }

  /** The same for an option, or null. */
  public @Nullable Path path(String name) {
    String value = options.get(name);
    if (value != null && value.indexOf('\0') >= 0) {
      throw bad(name, "a path");
    }
    return value == null ? null : toPath(value);
  }

  private static Path toPath(String location) {
    try {
      return Path.of(location).toAbsolutePath();
    } catch (InvalidPathException e) {
      String base = location.startsWith("/") ? "file://" : Path.of("").toUri().toString();
      String escaped = HexFormat.of().withPrefix("%").formatHex(location.getBytes(UTF_8));
      return Path.of(URI.create(base + escaped.replace("%2f", "/")));
    }
  }

  /** Returns what the option {@code write} says. */
  public WriteMode writeMode() {
    return choice(WRITE, "through", "back").equals("back") ? WriteMode.BACK : WriteMode.THROUGH;
  }

  StoreUri without(String name) {
    StoreUri rest = new StoreUri(scheme, rawLocation);
    rest.options.putAll(options);
    rest.options.remove(name);
    return rest;
  }

  /**
   * Refuses any option but these and {@code write}. A store lists {@code namespace} only if it
   * {@link StoreProvider#separatesNamespaces reads that}.
   */
  public void allowOnly(String... names) {
    for (String name : options.keySet()) {
      if (!name.equals(WRITE) && !List.of(names).contains(name)) {
        if (name.equals(Namespaces.OPTION)) {
          throw new IllegalArgumentException("for namespace, get the store from StoreProvider.of");
        }
        Set<String> all = new LinkedHashSet<>(List.of(names));
        all.add(Namespaces.OPTION);
        throw new IllegalArgumentException(
            scheme
                + (mayHoldPassword() ? " has no such option" : " has no option " + name)
                + "; it has "
                + String.join(", ", all)
                + " and write");
      }
    }
  }

  /** A password with a bare question mark makes its own end look like options. */
  private boolean mayHoldPassword() {
    return location.startsWith("//") && options.values().stream().anyMatch(v -> v.contains("@"));
  }

  /** Returns an option's value, or null. */
  public @Nullable String option(String name) {
    return options.get(name);
  }

  /** Returns which of some words an option is, in any case; by default, the first. */
  public String choice(String name, String... words) {
    String value = options.getOrDefault(name, words[0]).toLowerCase(Locale.ROOT);
    if (!List.of(words).contains(value)) {
      throw bad(name, String.join(" or ", words));
    }
    return value;
  }

  /** Returns an option that is a size, such as {@code 4096}, {@code 4k} or {@code 4KiB}. */
  public OptionalLong size(String name) {
    String value = options.get(name);
    if (value == null) {
      return OptionalLong.empty();
    }
    long bytes = Sizes.parse(value);
    if (bytes < 0) {
      throw bad(name, "a size, such as 4096 or 4K");
    }
    return OptionalLong.of(bytes);
  }

  /** Returns an option that is a time, such as {@code 90s}, {@code 1h30m} or {@code 2 days}. */
  public Optional<Duration> duration(String name) {
    String value = options.get(name);
    if (value == null) {
      return Optional.empty();
    }
    long millis = Durations.parseMillis(value);
    if (millis <= 0) {
      throw bad(name, "a time above zero, such as 250ms, 90s, 1h or 7d");
    }
    return Optional.of(Duration.ofMillis(millis));
  }

  /** Returns the scheme and location, without anything that could be a secret. */
  @Override
  public String toString() {
    return scheme + ":" + location.replaceFirst("(?s)^//.*@", "//");
  }

  private IllegalArgumentException bad(String name, String wanted) {
    return new IllegalArgumentException(name + "=" + options.get(name) + " must be " + wanted);
  }

  /** A percent sign that is not followed by two hex digits stands for itself. */
  private static String decode(String text) {
    byte[] in = text.getBytes(UTF_8);
    var out = new ByteArrayOutputStream();
    for (int i = 0; i < in.length; i++) {
      if (in[i] == '%'
          && i + 2 < in.length
          && HexFormat.isHexDigit(in[i + 1])
          && HexFormat.isHexDigit(in[i + 2])) {
        out.write(HexFormat.fromHexDigit(in[i + 1]) << 4 | HexFormat.fromHexDigit(in[i + 2]));
        i += 2;
      } else {
        out.write(in[i]);
      }
    }
    return out.toString(UTF_8);
  }
}
