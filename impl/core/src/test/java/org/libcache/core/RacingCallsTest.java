package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.Lease;
import org.libcache.Loaded;
import org.libcache.core.pressure.PressureMonitor;

/** Bare values, the listener and strict limits, under threads that race. Seeds are 0 to 3. */
@Timeout(120)
class RacingCallsTest {
  private final AtomicLong millis = new AtomicLong();
  private final AtomicInteger open = new AtomicInteger();
  private final List<String> faults = new CopyOnWriteArrayList<>();
  private final CacheAttributes.Builder<Integer, Thing> attributes = CacheAttributes.builder();

  private final class Thing {
    final int key;
    final AtomicInteger notices = new AtomicInteger();
    final AtomicBoolean isClosed = new AtomicBoolean();
    final int openBefore = open.getAndIncrement();

    Thing(int key) {
      this.key = key;
    }

    void close() {
      expect(!isClosed.getAndSet(true), "closed twice");
      open.decrementAndGet();
    }
  }

  private Cache<Integer, Thing> create() {
    var monitor = new PressureMonitor(List.of(), () -> 0, () -> {}, false);
    return new JavaCache<>(
        "raced", attributes.build(), monitor, new FakeClock(millis::get, millis::get));
  }

  private void expect(boolean condition, String fault) {
    if (!condition) {
      faults.add(fault);
    }
  }

  private void race(int steps, Consumer<SplittableRandom> step) throws Exception {
    List<Threads.Task<Boolean>> tasks = new ArrayList<>();
    for (int seed = 0; seed < 4; seed++) {
      SplittableRandom random = new SplittableRandom(seed);
      tasks.add(
          Threads.start(
              () -> {
                for (int i = 0; i < steps && faults.isEmpty(); i++) {
                  step.accept(random);
                }
                return true;
              }));
    }
    for (var task : tasks) {
      task.get();
    }
    assertThat(faults).isEmpty();
  }

  /** With few keys slots are reused at once; with many, blocks come and go. */
  @ParameterizedTest
  @ValueSource(ints = {3, 20_000})
  void aBareValueIsAlwaysItsKeys(int keys) throws Exception {
    attributes.countLimit(keys * 2L / 3).timeToIdle(Duration.ofMillis(50));
    Cache<Integer, Thing> cache = create();
    race(
        300_000,
        random -> {
          int key = random.nextInt(keys);
          expect(cache.get(key, Thing::new).key == key, "another key's value");
          if (random.nextInt(1000) == 0) {
            millis.incrementAndGet();
          }
          if (random.nextInt(40_000) == 0) {
            cache.invalidateIf((k, thing) -> k % 20 != 0);
          }
        });
    Invariants.check(cache);
    millis.addAndGet(50);
    assertThat(cache.keys()).isEmpty();
  }

  /** The equality callback stops a reader between its reading of a slot and its answer. */
  @Test
  void aBareValueIsNotJudgedByTheDeadlineOfTheSlotsNextKey() {
    List<Runnable> meanwhile = new ArrayList<>();
    attributes.keyEquality(
        (first, second) -> {
          if (!meanwhile.isEmpty()) {
            meanwhile.remove(0).run();
          }
          return first.equals(second);
        });
    Cache<Integer, Thing> cache = create();
    cache.put(1, new Thing(1), 1, Duration.ofMillis(1));
    millis.set(5);
    Runnable reuse =
        () -> {
          cache.invalidateAll();
          cache.put(2, new Thing(2), 1, Duration.ofDays(1));
        };
    meanwhile.add(() -> CompletableFuture.runAsync(reuse).join());
    assertThat(cache.getIfPresent(1)).isNull();
    assertThat(cache.keys()).containsExactly(2);
  }

  @Test
  void theListenerHearsOfEachKeyOnceWhileItsValueIsOpen() throws Exception {
    attributes.countLimit(10).timeToIdle(Duration.ofMillis(3)).valueRelease(Thing::close);
    attributes.removalListener(
        (key, thing, cause) -> {
          Thread.yield();
          expect(!thing.isClosed.get() && thing.key == key, "told of a wrong or closed value");
          expect(thing.notices.incrementAndGet() == 1, "told twice");
        });
    Cache<Integer, Thing> cache = create();
    List<Thing> put = Collections.synchronizedList(new ArrayList<>());
    race(
        20_000,
        random -> {
          int key = random.nextInt(20);
          try (Lease<Thing> lease = cache.acquire(key, k -> Loaded.of(new Thing(k), 1));
              Lease<Thing> other = lease.duplicate()) {
            switch (random.nextInt(8)) {
              case 0 -> cache.invalidate(key, other.value());
              case 1 -> cache.invalidateIf((k, thing) -> k == key);
              case 2 -> millis.incrementAndGet();
              case 3 -> {
                Thing thing = new Thing(key);
                put.add(thing);
                cache.put(key, thing);
              }
              default -> {}
            }
            expect(!other.value().isClosed.get(), "closed while held");
          }
        });
    Invariants.check(cache);
    cache.close();
    assertThat(open).hasValue(0);
    assertThat(put).allMatch(thing -> thing.notices.get() == 1);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 4})
  void aStrictPoolNeverOpensOneTooManyAndRefusesOnlyWhenAllAreInUse(int limit) throws Exception {
    attributes.countLimit(limit).strictLimits(true).valueRelease(Thing::close);
    Cache<Integer, Thing> cache = create();
    race(
        50_000,
        random -> {
          try (Lease<Thing> lease =
              cache.acquire(random.nextInt(10), key -> Loaded.of(new Thing(key), 1))) {
            expect(lease.value().openBefore < limit, "one too many");
          } catch (CacheException e) {
            expect(e.errno() == Errno.ENOSPC && limit < 4, "refused with room: " + e);
          }
        });
    Invariants.check(cache);
    assertThat(cache.destroy()).isZero();
    assertThat(open).hasValue(0);
  }
}
