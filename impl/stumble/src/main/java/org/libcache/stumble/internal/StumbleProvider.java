package org.libcache.stumble.internal;

import java.io.IOException;
import java.util.Locale;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.libcache.files.FileName;
import org.libcache.tier.Inspector;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;

/** Opens {@code stumble:FILE} and {@code stumble:?name=NAME}. */
public final class StumbleProvider implements StoreProvider {
  /** For {@link java.util.ServiceLoader}. */
  public StumbleProvider() {}

  @Override
  public String scheme() {
    return "stumble";
  }

  @Override
  public Tier openTier(StoreUri uri) throws IOException {
    return new StumbleTier(settings(uri, "evict", "refuse"), isRaw(uri));
  }

  @Override
  public Inspector inspect(StoreUri uri) throws IOException {
    return new StumbleInspector(settings(uri, "refuse", "evict"));
  }

  private static boolean isRaw(StoreUri uri) {
    return uri.choice("keys", "any", "raw").equals("raw");
  }

  private static Settings settings(StoreUri uri, String... whenFull) {
    uri.allowOnly("name", "items", "item-size", "ttl", "when-full", "when-mismatched", "keys");
    isRaw(uri);
    String name = uri.option("name");
    if (uri.location().isEmpty() == (name == null)) {
      throw new IllegalArgumentException("write either stumble:FILE or stumble:?name=NAME");
    }
    OptionalLong itemBytes = uri.size("item-size");
    String items = uri.option("items");
    return new Settings(
        name == null ? FileName.of(uri.path()) : Settings.fileNamed(name),
        items == null ? 0 : Geometry.checkItems(count(items)),
        itemBytes.isEmpty() ? 0 : Geometry.checkItemBytes(itemBytes.getAsLong()),
        uri.duration("ttl").orElse(null),
        uri.choice("when-full", whenFull).equals("evict"),
        uri.choice("when-mismatched", "refuse", "reset").equals("reset"));
  }

  private static long count(String text) {
    Matcher count = Pattern.compile("(\\d{1,12})([km]?)").matcher(text.toLowerCase(Locale.ROOT));
    if (!count.matches()) {
      throw new IllegalArgumentException(
          "items=" + text + " must be a number, such as 50000 or 50k");
    }
    return Long.parseLong(count.group().replace("k", "000").replace("m", "000000"));
  }
}
