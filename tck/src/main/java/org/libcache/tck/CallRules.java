package org.libcache.tck;

import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.Errno.EAGAIN;
import static org.libcache.Errno.EINVAL;
import static org.libcache.Errno.ENOENT;

import org.junit.jupiter.api.Test;
import org.libcache.Out;
import org.libcache.tck.Adapter.Subject;

/** What each call does to the keys. */
abstract class CallRules extends Rules {
  CallRules(Adapter adapter) {
    super(adapter);
  }

  @Test
  void createWithANullArgumentGivesEinval() {
    assertThat(adapter.create(null, callbacks, new Out<>())).isEqualTo(EINVAL);
    assertThat(adapter.create("name", null, new Out<>())).isEqualTo(EINVAL);
    assertThat(adapter.create("name", callbacks, null)).isEqualTo(EINVAL);
  }

  @Test
  void aNullKeyOrOutPointerGivesEinval() {
    Subject cache = create();
    store(cache, 1, 101, 1);
    assertThat(cache.set(0, 102, 1)).isEqualTo(EINVAL);
    assertThat(cache.get(0, new long[1])).isEqualTo(EINVAL);
    assertThat(cache.get(1, null)).isEqualTo(EINVAL);
    assertThat(cache.remove(0)).isEqualTo(EINVAL);
    assertThat(events()).isEmpty();
    assertThat(destroy(cache)).isZero();
  }

  @Test
  void getFindsWhatWasSet() {
    Subject cache = create();
    for (long key = 1; key <= 2000; key++) {
      put(cache, key, 10_000 + key, key % 3);
    }
    for (long i = 0; i < 6000; i++) {
      assertThat(peek(cache, 1 + i % 2000)).isEqualTo(10_001 + i % 2000);
    }
  }

  @Test
  void aMissGivesEnoentAndNull() {
    long[] value = {101};
    assertThat(create().get(1, value)).isEqualTo(ENOENT);
    assertThat(value[0]).isZero();
  }

  @Test
  void cachesShareNothing() {
    Subject first = create();
    Subject second = create();
    store(first, 1, 101, 1);
    assertThat(has(second, 1)).isFalse();
    assertThat(second.release(101)).isEqualTo(ENOENT);
  }

  @Test
  void withoutCallbacksKeysAreComparedAsPointers() {
    Subject cache = create(new Callbacks());
    store(cache, 1, 101, 1);
    assertThat(has(cache, 1 + (1L << 32))).isFalse();
    assertThat(cache.remove(1)).isZero();
  }

  @Test
  void hashAndEqualityDecideWhichKeysAreTheSame() {
    compareByContents();
    Subject cache = create();
    store(cache, 1, 101, 1);
    assertThat(peek(cache, 2001)).isEqualTo(101);
    assertThat(cache.remove(3001)).isZero();
    assertThat(events()).containsExactly("release value 101", "release key 1");
  }

  @Test
  void setReplacesTheValue() {
    Subject cache = create();
    store(cache, 1, 101, 1);
    put(cache, 1, 102, 1);
    assertThat(peek(cache, 1)).isEqualTo(102);
    assertThat(cache.release(101)).isEqualTo(ENOENT);
  }

  @Test
  void removeTakesOneKeyAway() {
    Subject cache = create();
    store(cache, 1, 101, 1);
    store(cache, 2, 102, 1);
    assertThat(cache.remove(1)).isZero();
    assertThat(has(cache, 1)).isFalse();
    assertThat(has(cache, 2)).isTrue();
  }

  @Test
  void removeOfAnAbsentKeyGivesEnoent() {
    assertThat(create().remove(1)).isEqualTo(ENOENT);
  }

  @Test
  void removeAllRemovesEveryKeyButSparesHeldValues() {
    Subject cache = create();
    store(cache, 1, 101, 1);
    store(cache, 2, 102, 1);
    retain(cache, 2);
    assertThat(cache.removeAll()).isZero();
    assertThat(events())
        .containsExactlyInAnyOrder("release value 101", "release key 1", "release key 2");
    assertThat(has(cache, 1) || has(cache, 2)).isFalse();
    release(cache, 102);
    assertThat(events()).containsExactly("release value 102");
  }

  @Test
  void destroyReleasesEverything() {
    Subject cache = create();
    store(cache, 1, 101, 1);
    assertThat(destroy(cache)).isZero();
    assertThat(events()).containsExactly("release value 101", "release key 1");
  }

  @Test
  void destroyWhileAValueIsHeldRemovesTheKeysAndGivesEagain() {
    Subject cache = create();
    store(cache, 1, 101, 1);
    retain(cache, 1);
    assertThat(destroy(cache)).isEqualTo(EAGAIN);
    assertThat(events()).containsExactly("release key 1");
    store(cache, 2, 102, 1);
    release(cache, 101);
    assertThat(destroy(cache)).isZero();
    assertThat(events()).containsExactly("release value 101", "release value 102", "release key 2");
  }

  @Test
  void weakHashesCauseNoExtraComparisons() {
    for (int shift : new int[] {0, 12, 32}) {
      long[] comparisons = {0};
      Callbacks weak = new Callbacks();
      weak.hash = key -> key << shift;
      weak.equal = (first, second) -> ++comparisons[0] > 0 && first.equals(second);
      Subject cache = create(weak);
      for (long key = 1; key <= 5000; key++) {
        put(cache, key, key, 1);
        peek(cache, key);
      }
      assertThat(comparisons[0]).as("with hashes shifted by %d", shift).isLessThan(5000 * 8);
    }
  }

  @Test
  void aConstantHashStaysCorrect() {
    callbacks.hash = key -> 7;
    Subject cache = create();
    for (long key = 1; key <= 200; key++) {
      store(cache, key, 1000 + key, 1);
    }
    for (long key = 1; key <= 200; key += 2) {
      assertThat(cache.remove(key)).isZero();
    }
    for (long key = 2; key <= 200; key += 2) {
      assertThat(has(cache, key - 1)).isFalse();
      assertThat(peek(cache, key)).isEqualTo(1000 + key);
    }
  }
}
