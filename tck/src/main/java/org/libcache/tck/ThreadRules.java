package org.libcache.tck;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.libcache.tck.Adapter.Subject;

/** What holds when several threads use one cache. */
abstract class ThreadRules extends Rules {
  /** How long a release that must not come is given to come. */
  private static final long PATIENCE_MILLIS = 100;

  ThreadRules(Adapter adapter) {
    super(adapter);
  }

  private static CompletableFuture<Void> start(Runnable body) {
    return CompletableFuture.runAsync(
        body,
        task -> {
          Thread thread = new Thread(task);
          thread.setDaemon(true);
          thread.start();
        });
  }

  @Test
  void anyThreadMayRelease() {
    Subject cache = create();
    store(cache, 1, 101, 1);
    retain(cache, 1);
    start(() -> release(cache, 101)).join();
    assertThat(destroy(cache)).isZero();
  }

  @Test
  void callbacksOtherThanHashAndEqualityNeverOverlap() {
    for (boolean purges : new boolean[] {false, true}) {
      AtomicInteger running = new AtomicInteger();
      AtomicBoolean overlapped = new AtomicBoolean();
      Callbacks watchful =
          CallbackRules.allCalling(
              number -> {
                overlapped.compareAndSet(false, running.incrementAndGet() > 1);
                LockSupport.parkNanos(1);
                running.decrementAndGet();
                return number;
              },
              purges);
      watchful.hash = null;
      watchful.equal = null;
      Subject cache = create(watchful);
      List<CompletableFuture<Void>> workers = new ArrayList<>();
      for (long i = 1; i <= 4; i++) {
        long seed = i;
        workers.add(start(() -> churn(cache, seed)));
      }
      workers.forEach(CompletableFuture::join);
      assertThat(overlapped).isFalse();
      assertThat(destroy(cache)).isZero();
    }
  }

  private static void churn(Subject cache, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    for (long i = 0; i < 1000; i++) {
      long key = 1 + random.nextLong(8);
      if (random.nextInt(4) == 0) {
        cache.remove(key);
      } else if (!has(cache, key)) {
        put(cache, key, seed << 32 | i, 1);
      }
    }
  }

  @Test
  void removeWaitsForAComparisonOfItsKey() {
    raceWithComparison(cache -> cache.remove(1));
    raceWithComparison(Subject::removeAll);
  }

  @Test
  void setWaitsForAComparisonOfTheKeyThatItReplaces() {
    raceWithComparison(cache -> put(cache, 2001, 102, 1));
    raceWithComparison(cache -> put(cache, 2001, 101, 1));
  }

  @Test
  void evictionWaitsForAComparisonOfItsKey() {
    raceWithComparison(cache -> cache.setCostLimit(1));
  }

  /** Stops a get inside equality, on a first hit and on a repeated one, and makes a change. */
  private void raceWithComparison(Consumer<Subject> change) {
    for (int earlierHits : new int[] {0, 3}) {
      CompletableFuture<Boolean> comparing = new CompletableFuture<>();
      CompletableFuture<Boolean> released = new CompletableFuture<>();
      AtomicBoolean tooEarly = new AtomicBoolean();
      compareByContents();
      callbacks.equal =
          (first, second) -> {
            if (first + second == 1 + 9001 && comparing.complete(true)) {
              tooEarly.set(
                  released.completeOnTimeout(false, PATIENCE_MILLIS, TimeUnit.MILLISECONDS).join());
            }
            return first % 1000 == second % 1000;
          };
      callbacks.releaseKey = key -> released.complete(true);
      callbacks.releaseValue = value -> released.complete(true);
      Subject cache = create();
      put(cache, 1, 101, 10);
      for (int i = 0; i < earlierHits; i++) {
        peek(cache, 1);
      }
      CompletableFuture<Void> get = start(() -> has(cache, 9001));
      CompletableFuture.anyOf(comparing, get).join();
      assertThat(comparing).as("equality was called").isDone();
      change.accept(cache);
      get.join();
      assertThat(tooEarly).as("released during the comparison").isFalse();
    }
  }
}
