package org.libcache.redis.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.DoubleConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.libcache.tier.Inspector;
import org.libcache.tier.Tier;

/** Keys are text without the prefix, where {@code \xNN} is any byte. Records are the values. */
final class RedisInspector implements Inspector {
  private static final Pattern ESCAPE = Pattern.compile("\\\\(?:x(\\p{XDigit}{2}))?");

  private final Settings settings;
  private final RedisTier tier;

  RedisInspector(Settings settings) throws IOException {
    this.settings = settings;
    this.tier = new RedisTier(settings);
  }

  private static byte[] parse(String key) {
    return ESCAPE
        .matcher(new String(key.getBytes(UTF_8), ISO_8859_1))
        .replaceAll(
            escape -> {
              String digits = escape.group(1);
              Settings.check(
                  digits != null, "in a key, \\ must begin a byte in hex, such as \\x5c");
              return Matcher.quoteReplacement(Character.toString(HexFormat.fromHexDigits(digits)));
            })
        .getBytes(ISO_8859_1);
  }

  private static String spell(byte[] key) {
    StringBuilder text = new StringBuilder();
    for (byte b : key) {
      text.append(b < ' ' || b > '~' || b == '\\' ? "\\x%02x".formatted(b) : (char) b);
    }
    return text.toString();
  }

  @Override
  public byte @Nullable [] get(String key) throws IOException {
    Tier.Stored stored = tier.get(parse(key));
    return stored == null ? null : stored.value();
  }

  @Override
  public void put(String key, byte[] record) throws IOException {
    if (!tier.put(parse(key), record, Tier.NEVER)) {
      throw new IllegalArgumentException(
          "the value does not fit: " + tier.whyRefused(parse(key), record, Tier.NEVER));
    }
  }

  @Override
  public boolean remove(String key) throws IOException {
    return tier.remove(parse(key));
  }

  @Override
  public void clear() throws IOException {
    tier.clear();
  }

  private Set<String> keys() throws IOException {
    Set<String> all = new TreeSet<>();
    tier.scan(keys -> keys.forEach(key -> all.add(spell(key))));
    return all;
  }

  @Override
  public void list(Consumer<String> visitor) throws IOException {
    keys().forEach(visitor);
  }

  @Override
  public Map<String, Object> info() throws IOException {
    Map<String, Object> info = new LinkedHashMap<>();
    info.put("format", "redis");
    info.put("server", settings.server().toString());
    info.put("software", tier.software());
    info.put("database", settings.database());
    info.put("prefix", settings.prefix());
    String namespace = settings.namespace();
    if (namespace != null) {
      info.put("namespace", namespace);
    }
    info.put("records", keys().size());
    return info;
  }

  @Override
  public void verify(Consumer<String> faults, DoubleConsumer progress) throws IOException {
    Set<String> keys = keys();
    double done = 0;
    for (String key : keys) {
      byte[] record = tier.record(parse(key));
      if (record != null && Envelope.open(parse(key), record) == null) {
        faults.accept("the value of " + key + " is damaged, or is another program's");
      }
      progress.accept(++done / keys.size());
    }
  }

  @Override
  public void close() {
    tier.close();
  }
}
