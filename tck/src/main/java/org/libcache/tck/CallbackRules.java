package org.libcache.tck;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.Errno.EDEADLK;
import static org.libcache.Errno.EINVAL;
import static org.libcache.Errno.ENOENT;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.LongUnaryOperator;
import org.junit.jupiter.api.Test;
import org.libcache.Out;
import org.libcache.tck.Adapter.Subject;

/** Which callbacks run, and when. */
abstract class CallbackRules extends Rules {
  private final Set<Long> purged = new HashSet<>();

  CallbackRules(Adapter adapter) {
    super(adapter);
  }

  private Subject createPurging() {
    callbacks.makePurgeable = value -> record("purgeable", value);
    callbacks.makeNonpurgeable = value -> !purged.contains(record("nonpurgeable", value));
    return create();
  }

  @Test
  void setRetainsKeyAndValueAndThenReleasesTheOldKeyAndValue() {
    compareByContents();
    Subject cache = create();
    store(cache, 1, 101, 1);
    hold(cache, 1001, 102, 1);
    assertThat(events())
        .containsExactly(
            "retain key 1001", "retain value 102", "release key 1", "release value 101");
  }

  @Test
  void removeReleasesTheValueAndThenTheKey() {
    Subject cache = create();
    store(cache, 1, 101, 1);
    assertThat(cache.remove(1)).isZero();
    assertThat(events()).containsExactly("release value 101", "release key 1");
  }

  @Test
  void theKeyThatKeyRetainGivesIsTheOneStored() {
    compareByContents();
    callbacks.retainKey = key -> key + 5000;
    Subject cache = create();
    store(cache, 1, 101, 1);
    assertThat(cache.remove(1)).isZero();
    assertThat(events()).containsExactly("release value 101", "release key 5001");
  }

  @Test
  void withoutKeyRetainTheGivenKeyIsStored() {
    compareByContents();
    callbacks.retainKey = null;
    Subject cache = create();
    store(cache, 2001, 101, 1);
    assertThat(cache.remove(1)).isZero();
    assertThat(events()).containsExactly("release value 101", "release key 2001");
  }

  @Test
  void nullFromKeyRetainGivesEinvalAndChangesNothing() {
    compareByContents();
    callbacks.retainKey = key -> key < 1000 ? key : 0;
    Subject cache = create();
    store(cache, 1, 101, 1);
    assertThat(cache.set(1001, 102, 1)).isEqualTo(EINVAL);
    assertThat(cache.set(1002, 101, 1)).isEqualTo(EINVAL);
    assertThat(events()).isEmpty();
    assertThat(peek(cache, 1)).isEqualTo(101);
    assertThat(has(cache, 2)).isFalse();
    assertThat(destroy(cache)).isZero();
  }

  /** In C these numbers are no addresses, so freeing them would crash. */
  @Test
  void withoutReleaseCallbacksNothingIsFreed() {
    Subject cache = create(new Callbacks());
    store(cache, 1, 101, 1);
    put(cache, 1, 102, 1);
    assertThat(destroy(cache)).isZero();
  }

  @Test
  void aValueIsMadePurgeableByItsLastRelease() {
    Subject cache = createPurging();
    hold(cache, 1, 101, 1);
    events();
    peek(cache, 1);
    assertThat(events()).isEmpty();
    release(cache, 101);
    assertThat(events()).containsExactly("purgeable 101");
  }

  @Test
  void aValueWithNoKeyIsNotMadePurgeable() {
    Subject cache = createPurging();
    hold(cache, 1, 101, 1);
    assertThat(cache.remove(1)).isZero();
    events();
    release(cache, 101);
    assertThat(events()).containsExactly("release value 101");
  }

  @Test
  void aValueIsMadeNonpurgeableByTheGetThatTakesTheFirstRetain() {
    Subject cache = createPurging();
    store(cache, 1, 101, 1);
    retain(cache, 1);
    assertThat(events()).containsExactly("nonpurgeable 101");
    retain(cache, 1);
    assertThat(events()).isEmpty();
  }

  @Test
  void setNeverMakesAValueNonpurgeable() {
    Subject cache = createPurging();
    store(cache, 1, 101, 1);
    hold(cache, 2, 101, 1);
    assertThat(events()).containsExactly("retain key 2");
  }

  @Test
  void aPurgedValueLeavesUnderAllItsKeys() {
    Subject cache = createPurging();
    store(cache, 1, 101, 1);
    store(cache, 2, 101, 1);
    purged.add(101L);
    long[] value = {-1};
    assertThat(cache.get(1, value)).isEqualTo(ENOENT);
    assertThat(value[0]).isZero();
    assertThat(events())
        .containsExactlyInAnyOrder(
            "nonpurgeable 101", "release value 101", "release key 1", "release key 2");
    assertThat(has(cache, 2)).isFalse();
  }

  @Test
  void eitherPurgeCallbackWorksWithoutTheOther() {
    callbacks.makePurgeable = value -> record("purgeable", value);
    Subject first = create();
    callbacks.makePurgeable = null;
    callbacks.makeNonpurgeable = value -> record("nonpurgeable", value) != 0;
    Subject second = create();
    store(first, 1, 101, 1);
    store(second, 1, 102, 1);
    peek(first, 1);
    peek(second, 1);
    assertThat(events()).containsExactly("purgeable 101", "nonpurgeable 102");
  }

  @Test
  void callingTheSameCacheFromACallbackWorksOrGivesEdeadlk() {
    for (boolean purges : new boolean[] {false, true}) {
      Out<Subject> armed = new Out<>();
      List<Integer> codes = new ArrayList<>();
      Subject cache = create(allCalling(number -> reenter(armed, codes, number), purges));
      store(cache, 9, 109, 1);
      armed.set(cache);
      store(cache, 1, 101, 1);
      store(cache, 1, 102, 1);
      assertThat(cache.remove(1)).isZero();
      armed.set(null);
      assertThat(codes).isNotEmpty().isSubsetOf(0, ENOENT, EDEADLK);
      assertThat(has(cache, 1)).isFalse();
      assertThat(destroy(cache)).isZero();
    }
  }

  private static long reenter(Out<Subject> armed, List<Integer> codes, long number) {
    Subject cache = armed.get();
    if (cache != null) {
      armed.set(null);
      long[] value = new long[1];
      int got = cache.get(9, value);
      int set = cache.set(8, 108, 1);
      codes.addAll(List.of(got, set, cache.remove(8)));
      codes.add(got == 0 ? cache.release(value[0]) : 0);
      codes.add(set == 0 ? cache.release(108) : 0);
      armed.set(cache);
    }
    return number;
  }

  @Test
  void aCallbackMayUseAnotherCache() {
    Subject other = create(new Callbacks());
    List<Integer> codes = new ArrayList<>();
    LongUnaryOperator useOther =
        number -> {
          codes.addAll(List.of(other.set(5, 105, 1), other.release(105), other.remove(5)));
          return number;
        };
    Subject cache = create(allCalling(useOther, true));
    store(cache, 1, 101, 1);
    assertThat(destroy(cache)).isZero();
    assertThat(codes).containsOnly(0);
  }

  /** Returns callbacks that all call one function, which gives back its argument. */
  @SuppressWarnings("ReturnValueIgnored") // Some callbacks have no result.
  static Callbacks allCalling(LongUnaryOperator function, boolean purges) {
    Callbacks all = new Callbacks();
    all.hash = function;
    all.equal = (first, second) -> function.applyAsLong(first) == requireNonNull(second);
    all.retainKey = function;
    all.releaseKey = function::applyAsLong;
    all.retainValue = function::applyAsLong;
    all.releaseValue = function::applyAsLong;
    if (purges) {
      all.makePurgeable = function::applyAsLong;
      all.makeNonpurgeable = value -> function.applyAsLong(value) == value;
    }
    return all;
  }
}
