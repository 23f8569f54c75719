package org.libcache.stumble.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.TreeMap;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.libcache.files.OpenFile;
import org.libcache.stumble.internal.Header.Field;
import org.libcache.tier.Tier;

/** Random changes, on a fake clock, beside a sorted map. The audit follows each one. */
class ModelTest {
  private static final long HOUR = 3_600_000;

  private final TreeMap<Long, Item> model = new TreeMap<>(Long::compareUnsigned);
  private SplittableRandom random;
  private long now;

  @Property(tries = 40, seed = "1")
  void theStoreIsASortedMapThatLeaksNothing(
      @ForAll long seed,
      @ForAll @IntRange(min = 1, max = 150) int items,
      @ForAll @IntRange(min = 1, max = 3) int minKeys,
      @ForAll boolean evict)
      throws IOException {
    random = new SplittableRandom(seed);
    model.clear();
    now = System.currentTimeMillis();
    Path path = Files.createTempFile("model", ".scache");
    Stores.create(path, items, 2 * minKeys + 1);
    try (StoreFile file = new StoreFile(Stores.settings(path, false), true)) {
      // Not through StoreFile.change, which would hide a fault by repairing it.
      Mapping mapping = file.change((current, _, _) -> current);
      try (OpenFile open = file.name.openToWrite()) {
        for (int step = 0; step < 3000; step++) {
          change(mapping, open, evict, step / 500 % 2 == 0 ? 75 : 25);
          check(mapping);
        }
      }
    } finally {
      Files.delete(path);
    }
  }

  private void change(Mapping mapping, OpenFile open, boolean evict, int percentOfStores)
      throws IOException {
    int capacity = mapping.geometry.items();
    long key = random.nextLong(-capacity, capacity + 1);
    now += random.nextInt(1000) == 0 ? 80_000 * HOUR : random.nextLong(HOUR / 50);
    model.values().removeIf(item -> item.expiresAt() <= now);
    byte[] value = new byte[random.nextInt(20)];
    random.nextBytes(value);
    Item item =
        Item.of(
            key, value, random.nextInt(4) > 0 ? Tier.NEVER : now + random.nextLong(1, 3 * HOUR));
    int choice = random.nextInt(1000);
    if (choice == 0) {
      mapping.writer.clear(now);
      model.clear();
    } else if (choice < 3) {
      mapping.writer.rebuild(now);
    } else if (choice < 50) {
      assertThat(mapping.writer.update(item, open, now))
          .isEqualTo(model.replace(key, item) == null ? Outcome.ABSENT : Outcome.STORED);
    } else if (choice >= 10 * percentOfStores) {
      assertThat(mapping.writer.remove(key, now)).isEqualTo(model.remove(key) != null);
    } else if (model.containsKey(key) || model.size() < capacity) {
      assertThat(mapping.writer.store(item, evict, open, now)).isEqualTo(Outcome.STORED);
      model.put(key, item);
    } else if (evict) {
      assertThat(mapping.writer.store(item, true, open, now)).isEqualTo(Outcome.EVICTED);
      model.keySet().removeIf(old -> mapping.reader.find(old) == null);
      model.put(key, item);
      assertThat(model).hasSize(capacity);
    } else {
      assertThat(mapping.writer.store(item, false, open, now)).isEqualTo(Outcome.FULL);
    }
  }

  private void check(Mapping mapping) {
    List<String> faults = new ArrayList<>();
    mapping.audit(faults::add);
    assertThat(faults).isEmpty();
    assertThat(mapping.header.isChanging()).isFalse();
    assertThat(mapping.header.get(Field.COUNT)).isGreaterThanOrEqualTo(model.size());
    int capacity = mapping.geometry.items();
    for (int i = 0; i < 8; i++) {
      long key = random.nextLong(-capacity, capacity + 1);
      Item found = mapping.reader.find(key);
      assertThat(Store.isValid(found, null, now) ? found.value() : null)
          .isEqualTo(model.containsKey(key) ? model.get(key).value() : null);
    }
  }
}
