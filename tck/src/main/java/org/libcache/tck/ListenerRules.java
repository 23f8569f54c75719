package org.libcache.tck;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.libcache.Cache;
import org.libcache.Errno;
import org.libcache.Lease;
import org.libcache.MemoryPressure;
import org.libcache.RemovalCause;

/** The removal listener. */
abstract class ListenerRules extends TypedRules {
  private final List<Cache<Integer, String>> self = new ArrayList<>();

  ListenerRules() {
    attributes.removalListener((key, value, cause) -> events.add(cause + " " + key + " " + value));
  }

  @Test
  void theListenerIsToldWhatCallersRemove() {
    Cache<Integer, String> cache = create();
    cache.put(1, "a");
    cache.put(1, "a");
    cache.put(1, "b");
    cache.invalidate(1);
    cache.put(2, "c");
    cache.invalidateIf((key, value) -> true);
    cache.put(3, "d");
    cache.invalidateAll();
    cache.put(4, "e");
    cache.close();
    assertThat(events)
        .containsExactly(
            "REPLACED 1 a", "EXPLICIT 1 b", "EXPLICIT 2 c", "EXPLICIT 3 d", "CLOSED 4 e");
  }

  @Test
  void theListenerIsToldWhatIsEvicted() {
    attributes.costLimit(10).countLimit(1);
    Cache<Integer, String> cache = create();
    cache.put(1, "a", 11);
    try (Lease<String> held = hold(cache, 2, "b")) {
      cache.put(3, "after " + held.value(), 10);
      cache.put(4, "d", 1);
    }
    Cache.simulateMemoryPressure(MemoryPressure.CRITICAL);
    cache.put(5, "e", 1, Duration.ofSeconds(1));
    pass(1);
    cache.put(5, "f");
    assertThat(events)
        .containsExactly(
            "OVERSIZED 1 a",
            "COST_LIMIT 3 after b",
            "COUNT_LIMIT 4 d",
            "MEMORY_PRESSURE 2 b",
            "EXPIRED 5 e");
  }

  @Test
  void theListenerIsToldOfEveryKeyBeforeAnythingIsReleased() {
    attributes.keyRelease(key -> events.add("release key " + key));
    Cache<Integer, String> cache = createReleasing();
    cache.put(1, "a");
    cache.put(2, "a");
    Cache.simulateMemoryPressure(MemoryPressure.CRITICAL);
    assertThat(events)
        .hasSize(5)
        .containsSubsequence("MEMORY_PRESSURE 1 a", "release key 1")
        .containsSubsequence("MEMORY_PRESSURE 2 a", "release key 2")
        .containsSubsequence("MEMORY_PRESSURE 1 a", "release a")
        .containsSubsequence("MEMORY_PRESSURE 2 a", "release a");
  }

  @Test
  void theListenerSeesAPurgeableValueOnlyOnceItIsTakenBack() {
    attributes.makePurgeable(value -> events.add("purgeable " + value));
    attributes.makeNonpurgeable(value -> events.add("back " + value) && value.equals("intact"));
    Cache<Integer, String> cache = create();
    for (int key = 1; key <= 4; key++) {
      cache.put(key, key <= 2 ? "intact" : "gone");
    }
    events.clear();
    cache.invalidate(1);
    cache.invalidate(3);
    assertThat(cache.acquireIfPresent(4)).isNull();
    assertThat(events)
        .containsExactly(
            "back intact",
            "EXPLICIT 1 intact",
            "purgeable intact",
            "back gone",
            "PURGED 3 gone",
            "PURGED 4 gone");
  }

  @Test
  void theListenerHoldsNoLockAndMayCallTheCache() {
    attributes.removalListener(
        (key, value, cause) -> {
          if (cause == RemovalCause.EXPLICIT) {
            CompletableFuture.runAsync(() -> self.get(0).put(-key, "elsewhere")).get();
            self.get(0).put(key + 1, value);
          }
        });
    self.add(createReleasing());
    self.get(0).put(1, "a");
    self.get(0).invalidate(1);
    assertThat(self.get(0).keys()).containsExactlyInAnyOrder(-1, 2);
    assertThat(events).as("the value that was set again has not left").isEmpty();
    self.get(0).close();
    assertThat(events).containsExactlyInAnyOrder("release a", "release elsewhere");
  }

  @Test
  void underStrictLimitsAValueKeepsItsPlaceWhileTheListenerIsTold() {
    attributes.countLimit(1).strictLimits(true);
    attributes.removalListener(
        (key, value, cause) -> {
          if (cause == RemovalCause.EXPLICIT) {
            assertFailsWith(Errno.ENOSPC, () -> hold(self.get(0), 2, "b"));
            events.add("refused");
          }
        });
    self.add(createReleasing());
    self.get(0).put(1, "a");
    self.get(0).invalidate(1);
    hold(self.get(0), 2, "b").close();
    hold(self.get(0), 3, "c").close();
    assertThat(events).containsExactly("refused", "release a", "release b");
  }

  @Test
  void aChainOfRemovalsNeedsNoStack() {
    attributes.removalListener((key, value, cause) -> self.get(0).invalidate(key + 1));
    self.add(create());
    for (int key = 0; key < 100_000; key++) {
      self.get(0).put(key, "a");
    }
    self.get(0).invalidate(0);
    assertThat(self.get(0).keys()).isEmpty();
  }

  @Test
  void ifTheListenerThrowsTheValueIsStillReleased() {
    attributes.removalListener(
        (key, value, cause) -> {
          throw new JavaRules.Deliberate();
        });
    Cache<Integer, String> cache = createReleasing();
    cache.put(1, "a");
    assertThat(cache.invalidate(1)).isTrue();
    assertThat(events).containsExactly("release a");
  }
}
