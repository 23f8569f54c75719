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
import org.libcache.Out;
import org.libcache.core.pressure.PressureMonitor;

/** Whatever threads do at once, some order of their calls explains the results. */
@Param(name = "key", gen = IntGen.class, conf = "0:2")
@Param(name = "value", gen = IntGen.class, conf = "0:1")
public class LinearizabilityTest {
  private static final List<String> VALUES = List.of("a", "b");

  /** A stored key, which knows whether it has been released. */
  private static final class Key {
    final int id;
    boolean released;

    Key(int id) {
      this.id = id;
    }
  }

  private final int[] live = new int[VALUES.size()];
  private boolean sawReleasedKey;

  private final Cache<Key, String> cache =
      new JavaCache<>(
          "linearizability",
          CacheAttributes.<Key, String>builder()
              .keyHash(key -> key.id / 2)
              .keyEquality(this::equal)
              .keyRelease(key -> key.released = true)
              .valueRetain(value -> live[VALUES.indexOf(value)]++)
              .valueRelease(value -> live[VALUES.indexOf(value)]--)
              .build(),
          new PressureMonitor(List.of(), () -> 0, () -> {}, false));

  private boolean equal(Key first, Key second) {
    if (first.released || second.released) {
      sawReleasedKey = true;
    }
    return first.id == second.id;
  }

  @Operation
  public int set(@Param(name = "key") int key, @Param(name = "value") int value) {
    return cache.setAndRetain(new Key(key), VALUES.get(value), 1);
  }

  @Operation
  public String get(@Param(name = "key") int key) {
    Out<String> out = new Out<>();
    int code = cache.getAndRetain(new Key(key), out);
    return code == 0 ? out.get() : "error " + code;
  }

  @Operation
  public int release(@Param(name = "value") int value) {
    return cache.releaseValue(VALUES.get(value));
  }

  @Operation
  public int remove(@Param(name = "key") int key) {
    return cache.remove(new Key(key));
  }

  @Operation
  public int removeAll() {
    return cache.removeAll();
  }

  @Operation
  public int destroy() {
    return cache.destroy();
  }

  @Validate
  public void callbacksKeptTheRules() {
    if (sawReleasedKey) {
      throw new AssertionError("equality saw a released key");
    }
    if (live[0] * live[0] + live[1] * live[1] != cache.stats().count()) {
      throw new AssertionError("retains and releases do not match");
    }
  }

  @Test
  void inChosenInterleavings() {
    new ModelCheckingOptions()
        .iterations(15)
        .invocationsPerIteration(300)
        .threads(2)
        .actorsBefore(3)
        .actorsPerThread(3)
        .actorsAfter(3)
        .loopBound(1000) // A lock spins up to 255 times before it parks.
        .addGuarantee(
            ManagedStrategyGuaranteeKt.forClasses(
                    LongAdder.class.getName(), ThreadLocal.class.getName(), Callers.class.getName())
                .allMethods()
                .ignore())
        .addGuarantee(
            ManagedStrategyGuaranteeKt.forClasses("org.libcache.core.rules.CacheLock")
                .methods("pause")
                .ignore())
        .check(LinearizabilityTest.class);
  }

  @Test
  void underStress() {
    new StressOptions()
        .iterations(20)
        .invocationsPerIteration(1000)
        .threads(2)
        .actorsPerThread(4)
        .check(LinearizabilityTest.class);
  }
}
