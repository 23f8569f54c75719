package org.libcache.micrometer;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.libcache.Cache;
import org.libcache.Codec;
import org.libcache.Out;
import org.libcache.tier.Tier;
import org.libcache.tier.WriteMode;

/** The meters, in a real registry. */
@Timeout(60)
class LibcacheMetricsTest {
  private final MeterRegistry registry = new SimpleMeterRegistry();

  /** Has a value for one key, takes only short ones, and fails to remove one key. */
  private static final class OddTier implements Tier {
    @Override
    public Stored get(byte[] key) {
      return key[0] == 't' ? new Stored(new byte[4], NEVER) : null;
    }

    @Override
    public boolean put(byte[] key, byte[] value, long expiresAt) {
      return value.length < 5;
    }

    @Override
    public boolean remove(byte[] key) throws IOException {
      if (key[0] == 'x') {
        throw new IOException("no");
      }
      return false;
    }

    @Override
    public void clear() {}

    @Override
    public void flush() {}

    @Override
    public void close() {}
  }

  private double value(String name, String... tags) {
    Meter meter = registry.get(name).tags("cache", "tiles", "zone", "a").tags(tags).meter();
    return meter.measure().iterator().next().getValue();
  }

  @Test
  void eachMeterFollowsItsFigure() {
    try (Cache<String, String> cache = Cache.create("tiles")) {
      cache.addTier(new OddTier(), WriteMode.THROUGH, Codec.strings(), Codec.strings());
      assertThat(LibcacheMetrics.monitor(registry, cache, "zone", "a")).isSameAs(cache);
      cache.setCostLimit(100);
      cache.put("a", "1", 10);
      cache.put("b", "2", 20);
      cache.put("c", "too long", 200);
      for (String key : List.of("m", "n", "o", "t")) {
        cache.getAndRetain(key, new Out<>());
      }
      cache.acquireIfPresent("a");
      cache.remove("x");

      assertThat(value("cache.size")).isEqualTo(3);
      assertThat(value("cache.gets", "result", "hit")).isEqualTo(1);
      assertThat(value("cache.gets", "result", "miss")).isEqualTo(4);
      assertThat(value("cache.puts")).isEqualTo(3);
      assertThat(value("cache.evictions")).isEqualTo(1);
      assertThat(value("cache.evictions.by.cause", "cause", "oversized")).isEqualTo(1);
      assertThat(value("cache.evictions.by.cause", "cause", "stale")).isZero();
      assertThat(value("cache.cost")).isEqualTo(34);
      assertThat(value("cache.cost.held")).isEqualTo(14);
      assertThat(value("cache.tier.gets", "tier", "0", "result", "hit")).isEqualTo(1);
      assertThat(value("cache.tier.gets", "tier", "0", "result", "miss")).isEqualTo(3);
      assertThat(value("cache.tier.puts", "tier", "0", "result", "written")).isEqualTo(2);
      assertThat(value("cache.tier.puts", "tier", "0", "result", "rejected")).isEqualTo(1);
      assertThat(value("cache.tier.errors", "tier", "0")).isEqualTo(1);
    }
  }

  @Test
  void theMetersDoNotKeepACacheAlive() throws InterruptedException {
    LibcacheMetrics.monitor(registry, Cache.create("tiles"), "zone", "a");
    while (!Double.isNaN(value("cache.cost"))) {
      System.gc();
      Thread.sleep(10);
    }
    assertThat(value("cache.gets", "result", "hit")).isZero();
  }
}
