package org.libcache.tck;

import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.Errno.EINVAL;
import static org.libcache.Errno.ENOENT;
import static org.libcache.Errno.EOVERFLOW;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.libcache.tck.Adapter.Subject;

/** How references to values are counted. */
abstract class ValueRules extends Rules {
  ValueRules(Adapter adapter) {
    super(adapter);
  }

  @Test
  void aRemovedValueLivesUntilItsLastRelease() {
    Subject cache = create();
    hold(cache, 1, 101, 1);
    for (int i = 0; i < 3; i++) {
      retain(cache, 1);
    }
    events();
    assertThat(cache.remove(1)).isZero();
    for (int i = 0; i < 3; i++) {
      release(cache, 101);
    }
    assertThat(events()).containsExactly("release key 1");
    release(cache, 101);
    assertThat(events()).containsExactly("release value 101");
  }

  @Test
  void aReplacedValueLivesUntilItsLastRelease() {
    Subject cache = create();
    store(cache, 1, 101, 1);
    retain(cache, 1);
    put(cache, 1, 102, 1);
    assertThat(events()).contains("release key 1").doesNotContain("release value 101");
    release(cache, 101);
    assertThat(events()).containsExactly("release value 101");
  }

  @Test
  void releaseOfAnUnknownValueGivesEnoent() {
    assertThat(create().release(101)).isEqualTo(ENOENT);
  }

  @Test
  void releaseOfAValueThatNobodyHoldsGivesEoverflow() {
    Subject cache = create();
    store(cache, 1, 101, 1);
    assertThat(cache.release(101)).isEqualTo(EOVERFLOW);
    assertThat(peek(cache, 1)).isEqualTo(101);
    assertThat(events()).isEmpty();
    assertThat(destroy(cache)).isZero();
  }

  @Test
  @Timeout(value = 300, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void aValueTakesSixteenMillionRetainsAndRefusesRatherThanWraps() {
    Subject cache = create();
    store(cache, 1, 101, 1);
    long[] value = new long[1];
    int retains = 0;
    int code = 0;
    while (retains < (1 << 24) + (1 << 16) && (code = cache.get(1, value)) == 0) {
      retains++;
    }
    assertThat(retains).isGreaterThanOrEqualTo(1 << 24);
    assertThat(code).isIn(0, EOVERFLOW);
    assertThat(cache.remove(1)).isZero();
    while (retains > 1 && cache.release(101) == 0) {
      retains--;
    }
    assertThat(retains).isOne();
    assertThat(events()).containsExactly("release key 1");
    release(cache, 101);
    assertThat(events()).containsExactly("release value 101");
  }

  @Test
  void oneValueUnderSeveralKeysIsRetainedAndReleasedOnce() {
    Subject cache = create();
    store(cache, 1, 101, 1);
    put(cache, 2, 101, 1);
    retain(cache, 2);
    assertThat(cache.remove(1)).isZero();
    assertThat(peek(cache, 2)).isEqualTo(101);
    assertThat(cache.remove(2)).isZero();
    assertThat(events()).containsExactly("retain key 2", "release key 1", "release key 2");
    release(cache, 101);
    assertThat(events()).containsExactly("release value 101");
  }

  @Test
  void aHeldValueThatLostItsKeyCanBeSetAgain() {
    Subject cache = create();
    hold(cache, 1, 101, 1);
    assertThat(cache.remove(1)).isZero();
    events();
    put(cache, 2, 101, 1);
    release(cache, 101);
    assertThat(events()).containsExactly("retain key 2");
    assertThat(peek(cache, 2)).isEqualTo(101);
  }

  @Test
  void settingTheSamePairAgainAddsARetainAndSwapsTheKey() {
    compareByContents();
    Subject cache = create();
    store(cache, 1, 101, 1);
    hold(cache, 1001, 101, 1);
    assertThat(events()).containsExactly("retain key 1001", "release key 1");
    release(cache, 101);
    assertThat(cache.release(101)).isEqualTo(EOVERFLOW);
    assertThat(cache.remove(1)).isZero();
    assertThat(events()).containsExactly("release value 101", "release key 1001");
  }

  @Test
  void nullIsAValueAndIsPassedToCallbacks() {
    Subject cache = create();
    put(cache, 1, 0, 1);
    assertThat(events()).containsExactly("retain key 1", "retain value 0");
    assertThat(peek(cache, 1)).isZero();
    assertThat(cache.remove(1)).isZero();
    assertThat(events()).containsExactly("release value 0", "release key 1");
  }

  @Test
  void holdingNullNeverCausesEagain() {
    Subject cache = create();
    hold(cache, 1, 0, 1);
    retain(cache, 1);
    retain(cache, 1);
    assertThat(destroy(cache)).isZero();
  }

  @Test
  void releasingNullSucceedsOnlyWhileARetainIsOutstanding() {
    Subject cache = create();
    assertThat(cache.release(0)).isEqualTo(EINVAL);
    store(cache, 1, 0, 1);
    assertThat(cache.release(0)).isEqualTo(EINVAL);
    retain(cache, 1);
    retain(cache, 1);
    release(cache, 0);
    assertThat(cache.remove(1)).isZero();
    release(cache, 0);
    assertThat(cache.release(0)).isEqualTo(EINVAL);
  }
}
