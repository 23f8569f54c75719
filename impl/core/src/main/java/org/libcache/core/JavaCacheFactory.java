package org.libcache.core;

import org.jspecify.annotations.Nullable;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.MemoryPressure;
import org.libcache.core.gauge.DirectGauge;
import org.libcache.core.pressure.MemoryLimit;
import org.libcache.core.pressure.PressureMonitor;
import org.libcache.spi.CacheFactory;

/** The service by which {@link Cache} reaches the engine. */
public final class JavaCacheFactory implements CacheFactory {
  private static final long CEILING = MemoryLimit.configured(System.getenv(MemoryLimit.VARIABLE));
  private static final DirectGauge DIRECT = new DirectGauge();
  private static final PressureMonitor MONITOR =
      PressureMonitor.ofProcess(CEILING, JavaCacheFactory::giveBack, DIRECT);

  /** For {@link java.util.ServiceLoader}. */
  public JavaCacheFactory() {}

  @Override
  public <K, V extends @Nullable Object> Cache<K, V> create(
      String name, CacheAttributes<K, V> attributes) {
    Cache<K, V> cache = new JavaCache<>(name, attributes, MONITOR);
    if (attributes.reportLeaks()) {
      MONITOR.lookForLeaks(LeakReport::reportCollected, LeakReport::reportAtExit);
    }
    return cache;
  }

  @Override
  public void simulateMemoryPressure(MemoryPressure level) {
    MONITOR.simulate(level, false);
  }

  /** A heap that may outgrow the ceiling would sooner do that than collect what was evicted. */
  private static void giveBack() {
    Runtime runtime = Runtime.getRuntime();
    if (DIRECT.matters()) {
      DIRECT.giveBack();
    } else if (CEILING > 0
        && runtime.maxMemory() > CEILING
        && runtime.totalMemory() > CEILING / 2) {
      System.gc();
    }
  }
}
