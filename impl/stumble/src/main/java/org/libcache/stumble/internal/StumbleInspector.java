package org.libcache.stumble.internal;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.DoubleConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;
import org.libcache.tier.Inspector;

/** The store's own items, by keys in decimal. Its lookups are not counted, and repair nothing. */
final class StumbleInspector implements Inspector {
  private final Settings settings;
  private final FileName name;
  private Store store;

  /** Whether the file has other sizes. It is taken as it is, until a put or clear resets it. */
  private boolean awaitsReset;

  StumbleInspector(Settings settings) throws IOException {
    this.settings = settings;
    this.name = settings.file();
    try {
      store = new Store(settings, false);
    } catch (IllegalArgumentException mismatch) {
      if (!settings.resets()) {
        throw mismatch;
      }
      store = new Store(settings.withoutSizes(), false);
      awaitsReset = true;
    }
  }

  private void resetIfAsked() throws IOException {
    if (awaitsReset) {
      Store fresh = Store.open(settings);
      store.close();
      store = fresh;
      awaitsReset = false;
    }
  }

  @Override
  public byte @Nullable [] get(String text) throws IOException {
    long key = parse(text);
    long now = System.currentTimeMillis();
    Item item =
        store.file.<@Nullable Item>read(
            now, mapping -> mapping == null ? null : mapping.reader.find(key));
    return item != null && Store.isValid(item, null, now) ? item.value() : null;
  }

  @Override
  public void put(String key, byte[] value) throws IOException {
    Item item = Item.of(parse(key), value, store.settings.expiryAfter(null));
    resetIfAsked();
    store.check(store.store(item), item);
  }

  @Override
  public boolean remove(String text) throws IOException {
    long key = parse(text);
    return store.file.geometry() != null && store.remove(key, null);
  }

  @Override
  public void clear() throws IOException {
    existing();
    resetIfAsked();
    store.clear();
  }

  @Override
  public void list(Consumer<String> visitor) throws IOException {
    existing();
    long now = System.currentTimeMillis();
    long[] keys = store.file.read(now, mapping -> sortedKeys(mapping, now));
    for (long key : keys) {
      visitor.accept(Long.toUnsignedString(key));
    }
  }

  private static long[] sortedKeys(@Nullable Mapping mapping, long now) {
    if (mapping == null) {
      return new long[0];
    }
    return unexpired(mapping.items, now)
        .mapToLong(item -> mapping.items.key(item) ^ Long.MIN_VALUE)
        .sorted()
        .map(key -> key ^ Long.MIN_VALUE)
        .toArray();
  }

  private static IntStream unexpired(Items items, long now) {
    return IntStream.range(0, items.used())
        .filter(item -> items.state(item) == Items.LIVE && items.expiresAt(item) > now);
  }

  @Override
  public Map<String, Object> info() throws IOException {
    Geometry geometry = existing();
    long now = System.currentTimeMillis();
    long records =
        store.file.read(
            now, mapping -> mapping == null ? 0 : unexpired(mapping.items, now).count());
    Map<String, Object> info = new LinkedHashMap<>();
    info.put("format", "stumble");
    info.put("version", Header.VERSION);
    info.put("file", name.toString());
    info.put("bytes", geometry.fileBytes());
    info.put("items", geometry.items());
    info.put("item-size", givenBytes());
    info.put("block-size", geometry.itemBytes());
    info.put("records", records);
    info.put("fill", Statistics.rounded((double) records / geometry.items()));
    store.statistics.describe(info);
    return info;
  }

  private int givenBytes() throws IOException {
    if (store.settings.itemBytes() != 0) {
      return store.settings.itemBytes();
    }
    try (OpenFile file = name.openToRead()) {
      return file == null ? existing().itemBytes() : Header.givenBytes(file.read(0, Header.BYTES));
    }
  }

  @Override
  public void verify(Consumer<String> faults, DoubleConsumer progress) throws IOException {
    Geometry geometry = existing();
    StringBuilder found = new StringBuilder(); // Printing could hold the lock for long.
    try (OpenFile file = name.openToRead()) {
      if (file != null && file.lock(true)) {
        long missing = geometry.fileBytes() - file.status().size();
        found.append(missing > 0 ? "the file lacks its last " + missing + " bytes\n" : "");
        store.file.read(StoreFile.CHECK, mapping -> audit(mapping, found));
      }
    }
    found.toString().lines().forEach(faults);
    store.file.read(
        StoreFile.CHECK, mapping -> mapping != null && verifyValues(mapping, faults, progress));
  }

  /** An index that a killed writer left half changed is no fault: readers do without it. */
  private static boolean audit(@Nullable Mapping mapping, StringBuilder found) {
    int room = 1 << 20;
    if (mapping != null && !mapping.header.isChanging()) {
      mapping.audit(fault -> found.append(found.length() < room ? fault + "\n" : ""));
    }
    return true;
  }

  private static boolean verifyValues(
      Mapping mapping, Consumer<String> faults, DoubleConsumer progress) {
    Items items = mapping.items;
    int used = items.used();
    for (int item = 0; item < used; item++) {
      if (items.isDamaged(item)) {
        faults.accept("key " + Long.toUnsignedString(items.key(item)) + " fails its checksum");
      }
      progress.accept((double) item / used);
    }
    return true;
  }

  @Override
  public void close() {
    store.close();
  }

  private Geometry existing() throws IOException {
    Geometry geometry = store.file.geometry();
    if (geometry == null) {
      throw new IOException("there is no store at " + name);
    }
    return geometry;
  }

  private static long parse(String key) {
    try {
      return key.startsWith("0x") || key.startsWith("0X")
          ? Long.parseUnsignedLong(key.substring(2), 16)
          : Long.parseUnsignedLong(key);
    } catch (NumberFormatException e) {
      throw new IllegalArgumentException(
          "a StumbleCache key is a number from 0 to 2^64 - 1, which " + key + " is not", e);
    }
  }
}
