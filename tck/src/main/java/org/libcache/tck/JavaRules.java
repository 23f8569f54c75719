package org.libcache.tck;

import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.Errno.ECANCELED;
import static org.libcache.Errno.EINVAL;
import static org.libcache.Errno.ENOENT;
import static org.libcache.Errno.ENOMEM;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Out;
import org.libcache.tck.Adapter.Subject;

/** What only Java can do wrong. */
abstract class JavaRules extends Rules {
  JavaRules(Adapter adapter) {
    super(adapter);
  }

  private static long failOn(long bad, long number) {
    if (number == bad) {
      throw new Deliberate();
    }
    return number;
  }

  /** Has no stack trace, to keep the log short. */
  static final class Deliberate extends RuntimeException {
    private static final long serialVersionUID = 1;

    Deliberate() {
      super("thrown by the conformance suite", null, false, false);
    }
  }

  @Test
  void aNegativeCostGivesEinval() {
    assertThat(create().set(1, 101, -1)).isEqualTo(EINVAL);
    assertThat(events()).isEmpty();
  }

  @Test
  void everyCallAfterDestroyGivesEinval() {
    Subject cache = create();
    store(cache, 1, 101, 1);
    assertThat(destroy(cache)).isZero();
    assertThat(
            List.of(
                cache.set(1, 101, 1),
                cache.get(1, new long[1]),
                cache.release(101),
                cache.remove(1),
                cache.removeAll(),
                cache.destroy()))
        .containsOnly(EINVAL);
  }

  @Test
  void keysUseEqualsAndValuesIdentity() {
    try (Cache<List<Integer>, List<Integer>> cache =
        Cache.create("equals", CacheAttributes.<List<Integer>, List<Integer>>builder().build())) {
      List<Integer> value = List.of(101);
      Out<List<Integer>> out = new Out<>();
      assertThat(cache.setAndRetain(List.of(1), value, 1)).isZero();
      assertThat(cache.getAndRetain(List.of(1), out)).isZero();
      assertThat(out.get()).isSameAs(value);
      assertThat(cache.releaseValue(List.of(101))).isEqualTo(ENOENT);
    }
  }

  @Test
  void attributesDoNotFollowTheirBuilder() {
    var builder = CacheAttributes.<String, String>builder().countLimit(5);
    CacheAttributes<String, String> attributes = builder.build();
    builder.countLimit(6);
    try (Cache<String, String> cache = Cache.create("copied", attributes)) {
      assertThat(cache.countLimit()).isEqualTo(5);
    }
  }

  @Test
  void ifHashOrEqualityThrowsTheCallFailsAndChangesNothing() {
    callbacks.hash = key -> failOn(2, key) % 1000;
    callbacks.equal = (first, second) -> failOn(1001, first) == failOn(1001, second);
    Subject cache = create();
    store(cache, 1, 101, 1);
    for (long key : new long[] {2, 1001}) {
      assertThat(List.of(cache.set(key, 102, 1), cache.get(key, new long[1]), cache.remove(key)))
          .containsOnly(ECANCELED);
    }
    assertThat(events()).isEmpty();
    assertThat(peek(cache, 1)).isEqualTo(101);
    assertThat(destroy(cache)).isZero();
  }

  @Test
  void ifARetainCallbackThrowsTheCallFailsAndChangesNothing() {
    compareByContents();
    callbacks.retainKey = key -> record("retain key", failOn(1001, key));
    callbacks.retainValue = value -> failOn(102, value);
    Subject cache = create();
    store(cache, 1, 101, 1);
    assertThat(cache.set(1001, 103, 1)).isEqualTo(ECANCELED);
    assertThat(cache.set(2001, 102, 1)).isEqualTo(ECANCELED);
    assertThat(events()).containsExactly("retain key 2001", "release key 2001");
    assertThat(peek(cache, 1)).isEqualTo(101);
    assertThat(destroy(cache)).isZero();
  }

  @Test
  void ifAnotherCallbackThrowsTheCallCompletes() {
    callbacks.releaseKey = key -> failOn(key, record("release key", key));
    callbacks.releaseValue = value -> failOn(value, record("release value", value));
    callbacks.makePurgeable = value -> failOn(102, value);
    callbacks.makeNonpurgeable = value -> failOn(102, value) != 0;
    Subject cache = create();
    store(cache, 1, 101, 1);
    put(cache, 2, 102, 1);
    events();
    assertThat(cache.remove(1)).isZero();
    assertThat(has(cache, 2)).isFalse();
    assertThat(events())
        .containsExactly(
            "release value 101", "release key 1", "release value 102", "release key 2");
  }

  @Test
  void runningOutOfMemoryGivesEnomemAndLeavesTheCallerItsKeyAndValue() {
    callbacks.retainKey = null;
    callbacks.retainValue =
        value -> {
          throw new OutOfMemoryError("thrown by the conformance suite");
        };
    Subject cache = create();
    assertThat(cache.set(1, 101, 1)).isEqualTo(ENOMEM);
    assertThat(has(cache, 1)).isFalse();
    assertThat(destroy(cache)).isZero();
    assertThat(events()).isEmpty();
  }
}
