package org.libcache.tck;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.jna.Memory;
import com.sun.jna.Pointer;
import org.junit.jupiter.api.Test;
import org.libcache.tck.NativeAdapter.NativeSubject;

/** The functions of cache_private.h. */
abstract class PrivateRules extends NativeRules {
  private static String nameOf(NativeSubject cache) {
    return new Pointer(Library.call("cache_get_name", cache.address()))
        .getString(0, ISO_8859_1.name());
  }

  @Test
  void hintsReadBackAsTheyWereSet() {
    NativeSubject cache = createNative();
    assertThat(Library.call("cache_get_cost_hint", cache.address())).isZero();
    cache.setCostLimit(-2);
    cache.setCountLimit(-3);
    assertThat(Library.call("cache_get_cost_hint", cache.address())).isEqualTo(-2);
    assertThat((int) Library.call("cache_get_count_hint", cache.address())).isEqualTo(-3);
    cache.setMinimumCount(-4);
    assertThat((int) Library.call("cache_get_minimum_values_hint", cache.address())).isEqualTo(-4);
  }

  @Test
  void theNameIsAnyBytesAndIsCopied() {
    NativeSubject cache = createFrom("\377 not UTF-8 \300", new NativeAttributes(callbacks).memory);
    assertThat(nameOf(cache)).isEqualTo("\377 not UTF-8 \300");
    try (Memory name = NativeAdapter.string("renamed")) {
      Library.run("cache_set_name", cache.address(), name);
      name.clear();
    }
    assertThat(nameOf(cache)).isEqualTo("renamed");
    assertThat(cache.destroy()).isZero();
  }

  @Test
  void invokeVisitsEveryEntry() {
    NativeSubject cache = createNative();
    store(cache, 1, 101, 1);
    store(cache, 2, 101, 1);
    store(cache, 3, 103, 1);
    NativeAttributes.Ternary visitor =
        (key, value, context) -> record(context + ": " + key + " to", value);
    Pointer function = NativeAttributes.pointerTo(visitor);
    assertThat((int) Library.call("cache_invoke", cache.address(), function, 9L)).isZero();
    assertThat(events()).containsExactlyInAnyOrder("9: 1 to 101", "9: 2 to 101", "9: 3 to 103");
  }

  @Test
  void infoCountsKeysValuesLookupsHitsAndCost() {
    NativeSubject cache = createNative();
    put(cache, 1, 101, 1L << 40);
    put(cache, 2, 101, 5);
    put(cache, 3, 103, 7);
    for (int i = 0; i < 10_000; i++) {
      has(cache, 3 + i % 2);
    }
    try (Memory info = new Memory(32)) {
      Library.run("cache_get_info", cache.address(), info);
      assertThat(info.getIntArray(0, 5)).containsExactly(1, 3, 2, 10_000, 5000);
      assertThat(info.getLong(24)).isEqualTo((1L << 40) + 7);
    }
  }

  @Test
  void aCacheLivesUntilItsLastReference() {
    NativeSubject cache = disown(createNative());
    store(cache, 1, 101, 1);
    Library.run("cache_retain", cache.address());
    Library.run("cache_release", cache.address());
    assertThat(peek(cache, 1)).isEqualTo(101);
    Library.run("cache_release", cache.address());
    assertThat(events()).containsExactly("release value 101", "release key 1");
  }
}
