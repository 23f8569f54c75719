package org.libcache.tck;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.libcache.Cache;
import org.libcache.Errno;
import org.libcache.Lease;

/** The calls that take no hold. */
abstract class EverydayRules extends TypedRules {
  @Test
  void getLoadsOnceAndCostsOne() {
    Cache<Integer, String> cache = create();
    assertThat(cache.get(1, key -> "first")).isEqualTo("first");
    assertThat(cache.get(1, key -> "second")).isEqualTo("first");
    assertThat(cache.stats().cost()).isOne();
    assertThat(cache.stats().hits()).isOne();
    assertThat(cache.stats().misses()).isOne();
    assertThat(cache.destroy()).as("nothing is held").isZero();
  }

  @Test
  @SuppressWarnings("NullAway") // That is the point.
  void getStoresNothingIfItsFunctionThrowsOrGivesNull() {
    Cache<Integer, String> cache = create();
    assertThat(cache.get(1, key -> null)).isNull();
    assertThatThrownBy(() -> cache.get(1, key -> String.valueOf(Integer.parseInt("x"))))
        .isInstanceOf(NumberFormatException.class);
    assertThat(cache.keys()).isEmpty();
    assertThat(cache.get(1, key -> "third")).isEqualTo("third");
  }

  @Test
  void getIfPresentGivesWhatWasPutLast() {
    Cache<Integer, String> cache = create();
    assertThat(cache.getIfPresent(1)).isNull();
    cache.put(1, "first");
    cache.put(1, "second");
    assertThat(cache.getIfPresent(1)).isEqualTo("second");
    assertThat(cache.stats().cost()).isOne();
    cache.close();
    assertFailsWith(Errno.EINVAL, () -> cache.getIfPresent(1));
  }

  @Test
  void bareValuesAreRefusedWhereValuesAreReleased() {
    Cache<Integer, String> cache = createReleasing();
    assertThatIllegalStateException()
        .isThrownBy(() -> cache.get(1, key -> "value"))
        .withMessageContainingAll("valueRelease", "acquire");
    assertThatIllegalStateException().isThrownBy(() -> cache.getIfPresent(1));
    assertThat(cache.keys()).isEmpty();
  }

  @Test
  void bareValuesAreRefusedWhereValuesArePurged() {
    attributes.makePurgeable(events::add);
    assertThatIllegalStateException()
        .isThrownBy(() -> create().getIfPresent(1))
        .withMessageContainingAll("purge", "acquireIfPresent");
  }

  @Test
  void theCostFunctionPricesPutAndGetAlone() {
    attributes.cost((key, value) -> (long) key * value.length());
    Cache<Integer, String> cache = create();
    cache.put(1, "abc");
    cache.get(10, key -> "ab");
    cache.put(7, "abcd", 100);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> cache.put(-1, "a"))
        .withMessageContaining("cost function");
    assertThat(cache.stats().cost()).isEqualTo(123);
  }

  @Test
  void keysIsASnapshotOfWhatHasNotExpired() {
    Cache<Integer, String> cache = create();
    cache.put(1, "a");
    cache.put(2, "b");
    cache.put(3, "c", 1, Duration.ofSeconds(1));
    pass(1);
    Set<Integer> keys = cache.keys();
    cache.invalidateAll();
    assertThat(keys).containsExactlyInAnyOrder(1, 2);
    assertThatThrownBy(keys::clear).isInstanceOf(UnsupportedOperationException.class);
    assertThat(cache.stats().hits()).isZero();
  }

  @Test
  void keysGoesByTheEqualityOfTheCache() {
    attributes.keyHash(key -> key % 10).keyEquality((first, second) -> first % 10 == second % 10);
    Cache<Integer, String> cache = create();
    cache.put(1, "a");
    assertThat(cache.keys().contains(11)).isTrue();
    assertThat(cache.keys().contains(2)).isFalse();
  }

  @Test
  void invalidateIfRemovesTheMatchesHeldOrNot() {
    Cache<Integer, String> cache = createReleasing();
    cache.put(1, "old 1");
    cache.put(2, "new 2");
    try (Lease<String> held = hold(cache, 3, "old 3")) {
      assertThat(cache.invalidateIf((key, value) -> value.startsWith("old"))).isEqualTo(2);
      assertThat(cache.keys()).containsExactly(2);
      assertThat(events).containsExactly("release old 1");
      assertThat(held.value()).isEqualTo("old 3");
    }
    assertThat(events).containsExactly("release old 1", "release old 3");
  }

  @Test
  void invalidateIfWinsOverALoad() {
    Cache<Integer, String> cache = create();
    assertThat(cache.get(1, key -> "old " + cache.invalidateIf((k, value) -> true)))
        .isEqualTo("old 0");
    assertThat(cache.keys()).isEmpty();
  }

  @Test
  void invalidateWithAValueSparesAnEqualReplacement() {
    Cache<Integer, String> cache = createReleasing();
    String replacement = String.valueOf("connection".toCharArray());
    try (Lease<String> broken = hold(cache, 1, "connection")) {
      cache.put(1, replacement);
      assertThat(cache.invalidate(1, broken.value())).isFalse();
      assertThat(cache.invalidate(2, replacement)).isFalse();
      assertThat(cache.keys()).containsExactly(1);
    }
    assertThat(cache.invalidate(1, replacement)).isTrue();
    assertThat(cache.keys()).isEmpty();
  }

  @Test
  void keysExpireByTheGivenClock() {
    attributes.timeToLive(Duration.ofDays(1));
    Cache<Integer, String> cache = createReleasing();
    cache.put(1, "a");
    pass(86_399);
    cache.flush();
    assertThat(events).isEmpty();
    pass(1);
    cache.flush();
    assertThat(events).containsExactly("release a");
  }

  @Test
  void idleTimeCountsFromTheLastUseButCannotOutlastTheTimeToLive() {
    attributes.timeToIdle(Duration.ofSeconds(10)).timeToLive(Duration.ofSeconds(30));
    Cache<Integer, String> cache = create();
    cache.put(1, "used");
    cache.put(2, "idle");
    for (int i = 0; i < 3; i++) {
      pass(9);
      assertThat(cache.getIfPresent(1)).isEqualTo("used");
      assertThat(cache.keys()).hasSize(i == 0 ? 2 : 1);
    }
    pass(3);
    assertThat(cache.getIfPresent(1)).isNull();
  }

  @Test
  void theKeysOfOneValueGoIdleApart() {
    attributes.timeToIdle(Duration.ofSeconds(10));
    for (int used = 1; used <= 3; used++) {
      Cache<Integer, String> cache = createReleasing();
      for (int key = 1; key <= 3; key++) {
        cache.put(key, "a");
      }
      pass(1);
      Lease<String> lease = hold(cache, used, "b");
      pass(8);
      lease.close();
      pass(9);
      assertThat(cache.keys()).containsExactly(used);
    }
  }

  @Test
  void aHeldValueIsInUseUntilItIsLetGo() {
    attributes.timeToIdle(Duration.ofSeconds(10));
    Cache<Integer, String> cache = createReleasing();
    Lease<String> lease = hold(cache, 1, "a");
    pass(100);
    assertThat(cache.keys()).containsExactly(1);
    pass(5);
    lease.close();
    pass(9);
    assertThat(cache.keys()).containsExactly(1);
    pass(1);
    assertThat(cache.acquireIfPresent(1)).isNull();
    assertThat(events).containsExactly("release a");
  }
}
