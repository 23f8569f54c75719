package org.libcache.spring;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;

/**
 * A URI that many caches may share, from which each gets its own. A namespace would not do:
 * clearing one cache would then empty the store for all.
 */
final class TierUri {
  private static final String PLACEHOLDER = "{cache}";
  private static final Pattern PREFIX = Pattern.compile("[?&]prefix=[^&]*");

  private final String scheme;

  /** Has the placeholder. It may have a password too, so no message quotes it. */
  private final String template;

  TierUri(String text) {
    StoreUri uri = StoreUri.parse(text);
    scheme = StoreProvider.of(uri).scheme();
    boolean isRedis = scheme.matches("rediss?|valkeys?|(redis\\+)?unix");
    if ("raw".equalsIgnoreCase(uri.option("keys"))) {
      throw new IllegalArgumentException("keys=raw cannot hold Spring's keys, which are text");
    }
    if (text.contains(PLACEHOLDER)) {
      template = text;
    } else if (isRedis) {
      template = withPrefix(text, text.indexOf('?', scheme.length() + uri.rawLocation().length()));
    } else if (!uri.location().isEmpty() && !uri.location().startsWith("//")) {
      // The ending keeps a store's side files, such as a journal, clear of other caches' names.
      template = text.replaceFirst("/*(\\?|$)", "/" + PLACEHOLDER + "." + scheme + "$1");
    } else {
      throw new IllegalArgumentException(
          "each cache needs a store of its own, so give the URI a directory, or put "
              + PLACEHOLDER
              + " in it");
    }
  }

  private static String withPrefix(String text, int options) {
    Matcher prefix = PREFIX.matcher(text);
    if (options >= 0 && prefix.find(options)) {
      return new StringBuilder(text).insert(prefix.end(), ":" + PLACEHOLDER).toString();
    }
    return text + (options < 0 ? "?" : "&") + "prefix=libcache:" + PLACEHOLDER;
  }

  String scheme() {
    return scheme;
  }

  String forCache(String name) {
    return template.replace(PLACEHOLDER, escape(name));
  }

  /** Gives different names different spellings, none of which means anything in a path or URI. */
  private static String escape(String name) {
    StringBuilder escaped = new StringBuilder();
    for (byte b : name.getBytes(UTF_8)) {
      boolean isPlain =
          (b > 0 && Character.isLetterOrDigit(b))
              || b == '-'
              || b == '_'
              || (b == '.' && !escaped.isEmpty());
      escaped.append(isPlain ? Character.toString(b) : "~%02x".formatted(b));
    }
    return escaped.toString();
  }
}
