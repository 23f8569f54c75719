package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.core.Threads.startUntilBlocked;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Codec;
import org.libcache.Errno;
import org.libcache.MemoryPressure;
import org.libcache.core.pressure.PressureMonitor;
import org.libcache.tier.WriteMode;

/** What a write that is stuck in a tier means to everybody else. */
@Timeout(60)
class TierWritesTest {
  private final List<String> released = new CopyOnWriteArrayList<>();
  private final PressureMonitor monitor = new PressureMonitor(List.of(), () -> 0, () -> {}, false);
  private final Cache<String, String> cache =
      new JavaCache<>(
          "writes",
          CacheAttributes.<String, String>builder().valueRelease(released::add).build(),
          monitor);
  private final MapTier tier = new MapTier();
  private final CountDownLatch gate = new CountDownLatch(1);

  private void addTierWhoseFirstWriteSticks(WriteMode mode) {
    AtomicBoolean isFirst = new AtomicBoolean(true);
    tier.hook =
        operation -> {
          if (operation.equals("put") && isFirst.getAndSet(false)) {
            gate.await();
          }
        };
    cache.addTier(tier, mode, Codec.strings(), Codec.strings());
  }

  private Threads.Task<Object> start(Runnable call) {
    return startUntilBlocked(Executors.callable(call));
  }

  private void finish(Threads.Task<Object> task) throws Exception {
    gate.countDown();
    task.get();
    Invariants.check(cache);
  }

  @Test
  void duringAFlushRemovalsLimitsAndPressureAllWork() throws Exception {
    addTierWhoseFirstWriteSticks(WriteMode.BACK);
    for (int i = 0; i < 100; i++) {
      cache.put("k" + i, "v" + i, 1);
    }
    var flush = start(cache::flush);
    assertThat(cache.stats().heldCost()).isZero();
    cache.invalidate("k50");
    assertThat(released).containsExactly("v50");
    cache.setCountLimit(10);
    assertThat(released).hasSize(90);
    monitor.simulate(MemoryPressure.CRITICAL, false);
    assertThat(released).as("all but the one that is being written").hasSize(99);
    finish(flush);
    for (int i = 0; i < 100; i++) {
      assertThat(tier.peek("k" + i)).isEqualTo(i == 50 ? null : "v" + i);
    }
  }

  @Test
  void aPutWritesItsOwnKeyWhoeverElseIsWritingThatValue() throws Exception {
    addTierWhoseFirstWriteSticks(WriteMode.THROUGH);
    var first = start(() -> cache.put("a", "yes", 1));
    cache.put("b", "yes", 1);
    assertThat(tier.peek("b")).isEqualTo("yes");
    assertThat(cache.releaseValue("yes")).isEqualTo(Errno.EOVERFLOW);
    finish(first);
    assertThat(cache.stats().tiers().get(0).writes()).isEqualTo(2);
  }

  @Test
  void aValueThatIsOnItsWayOutCanBeHitOrRemoved() throws Exception {
    addTierWhoseFirstWriteSticks(WriteMode.BACK);
    List.of("a", "b", "c").forEach(key -> cache.put(key, key, 1));
    var pressure = start(() -> monitor.simulate(MemoryPressure.CRITICAL, false));
    cache.invalidate("b");
    assertThat(released).containsExactly("b");
    var lease = cache.acquireIfPresent("c");
    finish(pressure);
    assertThat(released).containsExactly("b", "a");
    assertThat(tier.peek("b")).isNull();
    assertThat(tier.peek("c")).isEqualTo(lease.value());
  }
}
