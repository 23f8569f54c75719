package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import org.libcache.Cache;
import org.libcache.core.rules.Structure;

/** Checks the inside of a cache that no thread is using. */
final class Invariants {
  private Invariants() {}

  static <K, V> void check(Cache<K, V> cache) {
    var engine = ((JavaCache<K, V>) cache).engine;
    Structure.check(engine.memory);
    if (engine.tiers() != null) {
      assertThat(engine.tiers().watchedKeys()).isIn(0, engine.memory.table.keyCount());
    }
  }
}
