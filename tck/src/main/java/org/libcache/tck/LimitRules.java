package org.libcache.tck;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.libcache.tck.Adapter.Subject;

/** When values are evicted. Which ones is the implementation's choice. */
abstract class LimitRules extends Rules {
  LimitRules(Adapter adapter) {
    super(adapter);
  }

  private Subject create(long costLimit, int countLimit) {
    Subject cache = create();
    cache.setCostLimit(costLimit);
    cache.setCountLimit(countLimit);
    return cache;
  }

  @Test
  void theCostLimitEvictsAsMuchAsItMustAndNoMore() {
    Subject cache = create(100, 0);
    for (long key = 1; key <= 50; key++) {
      put(cache, key, 1000 + key, 10);
      assertThat(present(cache, key)).isEqualTo(Math.min(key, 10));
    }
  }

  @Test
  void theCountLimitEvictsValuesOfAnyCostEvenZero() {
    for (long cost : new long[] {0, 1, Long.MAX_VALUE}) {
      Subject cache = create(0, 10);
      fill(cache, 1, 100, cost);
      assertThat(present(cache, 100)).isEqualTo(10);
    }
  }

  @Test
  void bothLimitsHoldAtOnceAndNothingIsEvictedWhileTheyDo() {
    long[] total = {0, 0};
    boolean[] needless = {false};
    callbacks.retainValue =
        value -> {
          total[0] += value % 100;
          total[1]++;
        };
    callbacks.releaseValue =
        value -> {
          needless[0] |= total[0] <= 300 && total[1] <= 20;
          total[0] -= value % 100;
          total[1]--;
        };
    Subject cache = create(300, 20);
    SplittableRandom random = new SplittableRandom(1);
    for (long i = 1; i <= 3000; i++) {
      long key = 1 + random.nextLong(80);
      long cost = random.nextInt(i / 500 % 2 == 0 ? 10 : 60);
      if (!has(cache, key)) {
        put(cache, key, 100 * i + cost, cost);
      }
      assertThat(total[0]).isLessThanOrEqualTo(300);
      assertThat(total[1]).isLessThanOrEqualTo(20);
    }
    assertThat(needless[0]).as("evicted within the limits").isFalse();
  }

  @Test
  void aLowerLimitAppliesAtOnceAndZeroLiftsIt() {
    Subject cache = create();
    fill(cache, 1, 100, 2);
    assertThat(present(cache, 100)).isEqualTo(100);
    cache.setCostLimit(100);
    assertThat(events()).filteredOn(event -> event.startsWith("release value")).hasSize(50);
    cache.setCountLimit(20);
    assertThat(present(cache, 100)).isEqualTo(20);
    cache.setCostLimit(0);
    cache.setCountLimit(0);
    fill(cache, 1, 200, 2);
    assertThat(present(cache, 200)).isEqualTo(200);
  }

  @Test
  void evictionReleasesTheValueAndThenTheKey() {
    Subject cache = create(0, 1);
    store(cache, 1, 101, 1);
    hold(cache, 2, 102, 1);
    assertThat(events())
        .containsExactly("retain key 2", "retain value 102", "release value 101", "release key 1");
  }

  @Test
  void aHeldValueKeepsItsKey() {
    Subject cache = create(0, 3);
    store(cache, 1, 101, 1);
    retain(cache, 1);
    hold(cache, 2, 102, 1);
    fill(cache, 3, 300, 1);
    assertThat(events()).doesNotContain("release value 101", "release key 1", "release key 2");
    assertThat(peek(cache, 1)).isEqualTo(101);
    assertThat(peek(cache, 2)).isEqualTo(102);
  }

  @Test
  void heldValuesCountAgainstTheLimitEvenWithNoKey() {
    Subject cache = create(10, 0);
    hold(cache, 901, 101, 4);
    hold(cache, 902, 102, 4);
    assertThat(cache.remove(902)).isZero();
    fill(cache, 1, 50, 1);
    assertThat(present(cache, 50)).isEqualTo(2);
  }

  @Test
  void heldValuesMayExceedTheLimitAndLeaveAsTheyAreReleased() {
    Subject cache = create(0, 2);
    LongStream.rangeClosed(1, 5).forEach(key -> hold(cache, key, 100 + key, 1));
    assertThat(present(cache, 5)).isEqualTo(5);
    events();
    for (long key = 1; key <= 3; key++) {
      release(cache, 100 + key);
      assertThat(events()).containsExactly("release value " + (100 + key), "release key " + key);
    }
    release(cache, 104);
    release(cache, 105);
    assertThat(events()).isEmpty();
  }

  @Test
  void holdingNullPinsNothing() {
    Subject cache = create(0, 1);
    hold(cache, 1, 0, 1);
    hold(cache, 2, 102, 1);
    assertThat(has(cache, 1)).isFalse();
    release(cache, 0);
  }

  @Test
  void aValueCountsOnceAtItsFirstCost() {
    Subject cache = create(10, 2);
    put(cache, 1, 101, 5);
    put(cache, 2, 101, 9);
    put(cache, 3, 101, 1);
    put(cache, 4, 102, 5);
    assertThat(present(cache, 4)).isEqualTo(4);
    retain(cache, 4);
    events();
    cache.setCostLimit(9);
    assertThat(events())
        .containsExactlyInAnyOrder(
            "release value 101", "release key 1", "release key 2", "release key 3");
  }

  @Test
  void anOversizedValueStaysOnlyWhileHeldAndFlushesNothing() {
    Subject cache = create(10, 0);
    fill(cache, 1, 10, 1);
    hold(cache, 11, 111, 11);
    assertThat(present(cache, 11)).isEqualTo(11);
    events();
    release(cache, 111);
    assertThat(events()).containsExactly("release value 111", "release key 11");
  }

  @Test
  void aChangeOfLimitDecidesAnewWhatIsOversized() {
    Subject cache = create(100, 0);
    fill(cache, 1, 10, 1);
    store(cache, 11, 111, 50);
    cache.setCostLimit(10);
    assertThat(events()).containsExactly("release value 111", "release key 11");
    hold(cache, 12, 112, 50);
    cache.setCostLimit(60);
    release(cache, 112);
    assertThat(present(cache, 12)).isEqualTo(11);
  }

  @Test
  void costsUseAllTheirBitsAndSumsDoNotWrap() {
    Subject cache = create();
    fill(cache, 1, 8, 1L << 62);
    cache.setCostLimit(Long.MAX_VALUE);
    assertThat(present(cache, 8)).isOne();

    Subject exact = create((1L << 40) + 1, 0);
    put(exact, 1, 101, 1L << 40);
    put(exact, 2, 102, 1);
    assertThat(present(exact, 2)).isEqualTo(2);
    put(exact, 3, 103, 1);
    assertThat(present(exact, 3)).isEqualTo(2);
  }
}
