package org.libcache.dir;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.NoSuchFileException;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.DoubleConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.libcache.dir.ValueFile.Header;
import org.libcache.tier.Inspector;
import org.libcache.tier.Tier;

/** A namespace's values, by keys that are text with {@code \xNN} for any byte. */
final class DirInspector implements Inspector {
  private static final Pattern ESCAPE = Pattern.compile("\\\\x(\\p{XDigit}{2})");

  private final DirTier tier;
  private final Store store;

  private interface Visitor {
    /** The header and the key are null if they are damaged. */
    void visit(Name name, FileChannel file, @Nullable Header header, byte @Nullable [] fullKey)
        throws IOException;
  }

  DirInspector(DirTier tier) {
    this.tier = tier;
    this.store = tier.store;
  }

  @Override
  public byte @Nullable [] get(String key) throws IOException {
    ValueFile found = store.exists() ? tier.find(parse(key), false) : null;
    return found == null ? null : found.value;
  }

  @Override
  public void put(String key, byte[] record) throws IOException {
    store.open();
    if (!tier.put(parse(key), record, Tier.NEVER)) {
      throw new IllegalArgumentException(
          "the value does not fit: " + tier.whyRefused(parse(key), record, Tier.NEVER));
    }
  }

  @Override
  public boolean remove(String key) throws IOException {
    return store.exists() && tier.remove(parse(key));
  }

  /** With no namespace, this clears them all. */
  @Override
  public void clear() throws IOException {
    checkExists();
    store.clear(name -> tier.namespace.isDefault() || tier.namespace.mayHave(name));
  }

  @Override
  public void list(Consumer<String> visitor) throws IOException {
    visitAll(
        (name, file, header, fullKey) -> {
          byte[] key = fullKey == null ? null : tier.namespace.keyOf(fullKey);
          if (key != null && header != null && !header.hasExpired()) {
            visitor.accept(spell(key));
          }
        },
        share -> {});
  }

  @Override
  public Map<String, Object> info() throws IOException {
    long[] sums = new long[3];
    visitAll(
        (name, file, header, fullKey) -> {
          sums[0] += header != null && !header.hasExpired() ? 1 : 0;
          sums[1] += header == null ? 0 : header.valueBytes();
          sums[2] += store.onDisk(file.size());
        },
        share -> {});
    Map<String, Object> info = new LinkedHashMap<>();
    info.put("format", "dir");
    info.put("version", Index.VERSION);
    info.put("max-size", store.limit());
    info.put("records", sums[0]);
    info.put("value-bytes", sums[1]);
    info.put("bytes", sums[2]);
    return info;
  }

  @Override
  public void verify(Consumer<String> faults, DoubleConsumer progress) throws IOException {
    visitAll(
        (name, file, header, fullKey) -> {
          if (fullKey == null
              || !Name.of(fullKey, name.tag()).equals(name)
              || ValueFile.read(file, fullKey) == null) {
            faults.accept(store.layout.fileOf(name) + " is damaged");
          }
        },
        progress);
  }

  @Override
  public void close() throws IOException {
    tier.close();
  }

  private void checkExists() throws IOException {
    if (!store.exists()) {
      throw new IOException("there is no store at " + store.layout.root);
    }
  }

  private void visitAll(Visitor visitor, DoubleConsumer progress) throws IOException {
    checkExists();
    for (int subdirectory = 0; subdirectory < Layout.SUBDIRECTORIES; subdirectory++) {
      int listed = subdirectory;
      for (Name name :
          Channels.call(store.layout.root, () -> store.layout.list(listed, n -> true))) {
        Channels.call(store.layout.root, () -> visit(name, visitor));
      }
      progress.accept((subdirectory + 1.0) / Layout.SUBDIRECTORIES);
    }
  }

  private boolean visit(Name name, Visitor visitor) throws IOException {
    try (FileChannel file = FileChannel.open(store.layout.fileOf(name))) {
      Header header = ValueFile.readHeader(file);
      visitor.visit(name, file, header, header == null ? null : ValueFile.readKey(file, header));
      return true;
    } catch (NoSuchFileException e) {
      return false; // It has just been evicted.
    }
  }

  /** Works on a string with one character for each byte. */
  private static byte[] parse(String text) {
    return ESCAPE
        .matcher(new String(text.getBytes(UTF_8), ISO_8859_1))
        .replaceAll(hex -> Matcher.quoteReplacement("" + (char) Integer.parseInt(hex.group(1), 16)))
        .getBytes(ISO_8859_1);
  }

  private static String spell(byte[] key) {
    StringBuilder text = new StringBuilder();
    for (byte b : key) {
      boolean isPlain = b >= ' ' && b <= '~' && b != '\\';
      text.append(isPlain ? String.valueOf((char) b) : String.format(Locale.ROOT, "\\x%02x", b));
    }
    return text.toString();
  }
}
