package org.libcache.core;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Policy;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Caffeine, used for its policy alone. What it would evict, it hands to the {@link Evictor}, during
 * any call and on the calling thread.
 */
final class Ranking<K, V extends @Nullable Object> {
  private final Cache<ValueRecord<K, V>, Boolean> records;
  private final Policy.Eviction<ValueRecord<K, V>, Boolean> eviction;

  Ranking(Scale scale, Consumer<ValueRecord<K, V>> onRejected) {
    records =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .initialCapacity(16) // Without one, it ignores hits until it is half full.
            .maximumWeight(scale.maximum())
            .<ValueRecord<K, V>, Boolean>weigher((record, unused) -> scale.weigh(record.cost))
            .<ValueRecord<K, V>, Boolean>evictionListener(
                (record, unused, cause) -> {
                  if (record != null) {
                    onRejected.accept(record);
                  }
                })
            .build();
    eviction = records.policy().eviction().orElseThrow();
  }

  void setMaximum(long maximum) {
    eviction.setMaximum(maximum);
  }

  void add(ValueRecord<K, V> record) {
    records.put(record, true);
  }

  @SuppressWarnings("CheckReturnValue") // The lookups are made for Caffeine to count.
  void hit(ValueRecord<K, V> record, int times) {
    for (int i = 0; i < times; i++) {
      records.getIfPresent(record);
    }
  }

  void remove(ValueRecord<K, V> record) {
    records.invalidate(record);
  }

  @Nullable ValueRecord<K, V> coldest() {
    return eviction.coldest(entries -> entries.findFirst().map(Map.Entry::getKey)).orElse(null);
  }

  /** Returns every record, from coldest to warmest. */
  List<ValueRecord<K, V>> all() {
    return eviction.coldest(entries -> entries.map(Map.Entry::getKey).toList());
  }
}
