package org.libcache.core;

import org.jspecify.annotations.Nullable;

/** Records from coldest to warmest, linked through their own fields so that nothing can fail. */
final class RecordQueue<K, V extends @Nullable Object> {
  private @Nullable ValueRecord<K, V> coldest;
  private @Nullable ValueRecord<K, V> warmest;

  @Nullable ValueRecord<K, V> coldest() {
    return coldest;
  }

  void addColdest(ValueRecord<K, V> record) {
    link(record, coldest);
    link(null, record);
  }

  void addWarmest(ValueRecord<K, V> record) {
    link(warmest, record);
    link(record, null);
  }

  void remove(ValueRecord<K, V> record) {
    link(record.colder, record.warmer);
    record.colder = null;
    record.warmer = null;
  }

  private void link(@Nullable ValueRecord<K, V> colder, @Nullable ValueRecord<K, V> warmer) {
    if (colder == null) {
      coldest = warmer;
    } else {
      colder.warmer = warmer;
    }
    if (warmer == null) {
      warmest = colder;
    } else {
      warmer.colder = colder;
    }
  }
}
