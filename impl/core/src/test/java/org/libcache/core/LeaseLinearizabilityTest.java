package org.libcache.core;

import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.StressOptions;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Test;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Lease;
import org.libcache.core.pressure.PressureMonitor;

/**
 * The quick hit of a cache with no callbacks. Each set reuses the slot that was freed last, and the
 * table is so full that the next sets split its buckets and copy its first page.
 */
@Param(name = "key", gen = IntGen.class, conf = "0:4")
public class LeaseLinearizabilityTest {
  private final Cache<Integer, Integer> cache =
      new JavaCache<>(
          "leases",
          CacheAttributes.<Integer, Integer>builder().keyHash(key -> key / 2).build(),
          new PressureMonitor(List.of(), () -> 0, () -> {}, false));

  public LeaseLinearizabilityTest() {
    for (int key = 3; key < 17; key++) {
      cache.put(key, key, 1);
    }
  }

  @Operation
  public void put(@Param(name = "key") int key, boolean version) {
    cache.put(key, version ? key : -key, 1);
  }

  @Operation
  public Integer get(@Param(name = "key") int key) {
    try (Lease<Integer> lease = cache.acquireIfPresent(key)) {
      return lease == null ? null : lease.value();
    }
  }

  @Operation
  public boolean invalidate(@Param(name = "key") int key) {
    return cache.invalidate(key);
  }

  @Validate
  public void nothingIsLeftHeld() {
    if (cache.stats().heldCost() != 0 || cache.stats().count() != cache.stats().keyCount()) {
      throw new AssertionError(cache.stats());
    }
  }

  @Test
  void inChosenInterleavings() {
    new ModelCheckingOptions()
        .iterations(6)
        .invocationsPerIteration(200)
        .threads(2)
        .actorsBefore(1)
        .actorsPerThread(3)
        .actorsAfter(1)
        .loopBound(1000)
        .addGuarantee(
            ManagedStrategyGuaranteeKt.forClasses(
                    LongAdder.class.getName(), ThreadLocal.class.getName(), Callers.class.getName())
                .allMethods()
                .ignore())
        .addGuarantee(
            ManagedStrategyGuaranteeKt.forClasses("org.libcache.core.rules.CacheLock")
                .methods("pause")
                .ignore())
        .check(LeaseLinearizabilityTest.class);
  }

  @Test
  void underStress() {
    new StressOptions()
        .iterations(10)
        .invocationsPerIteration(1000)
        .threads(2)
        .actorsPerThread(4)
        .check(LeaseLinearizabilityTest.class);
  }
}
