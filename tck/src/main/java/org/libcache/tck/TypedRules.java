package org.libcache.tck;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.assertj.core.api.Assertions;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.DisplayNameGeneration;
import org.junit.jupiter.api.Timeout;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.CacheException;
import org.libcache.Lease;
import org.libcache.Loaded;

/** What the groups of rules share that are about calls which C does not have. */
@DisplayNameGeneration(Sentences.class)
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
abstract class TypedRules {
  private volatile Instant now = Instant.EPOCH;

  /** Starts with a clock that only {@link #pass} moves. */
  final CacheAttributes.Builder<Integer, String> attributes =
      CacheAttributes.<Integer, String>builder().clock(() -> now);

  final List<String> events = new CopyOnWriteArrayList<>();
  private final List<Cache<?, ?>> created = new ArrayList<>();

  @AfterEach
  final void closeWhatIsLeft() {
    created.forEach(Cache::close);
  }

  final Cache<Integer, String> create() {
    Cache<Integer, String> cache = Cache.create("org.libcache.tck", attributes.build());
    created.add(cache);
    return cache;
  }

  final Cache<Integer, String> createReleasing() {
    attributes.valueRelease(value -> events.add("release " + value));
    return create();
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Only the rule's thread moves it.
  final void pass(long seconds) {
    now = now.plus(Duration.ofSeconds(seconds));
  }

  static Lease<String> hold(Cache<Integer, String> cache, int key, String value) {
    return cache.acquire(key, unused -> Loaded.of(value, 1));
  }

  static void assertFailsWith(int errno, ThrowingCallable call) {
    assertThatThrownBy(call)
        .isInstanceOfSatisfying(
            CacheException.class, e -> Assertions.assertThat(e.errno()).isEqualTo(errno));
  }
}
