package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.nio.ByteBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.libcache.Cache;
import org.libcache.core.gauge.Gauge;
import org.libcache.core.gauge.Reading;

/** Direct buffers in a cache with no limit, in a JVM of its own. */
@Timeout(120)
class DirectBufferTest {
  private static final int MIB = 1 << 20;

  static volatile Object garbage;

  @ParameterizedTest
  @CsvSource({
    "-Xmx128m -XX:MaxDirectMemorySize=64m, 1048576",
    "-Xmx64m -XX:+UseSerialGC, 16384",
    "-Xmx128m -XX:MaxDirectMemorySize=64m -XX:+UseG1GC, 4194304"
  })
  void theyStayUnderTheJvmsLimit(String options, int size) throws Exception {
    Jvm.run(options, getClass(), size, 24, Integer.MAX_VALUE);
  }

  @Test
  void theyStayUnderACeiling() throws Exception {
    assumeTrue(new File("/proc/self/status").exists(), "this is not Linux");
    String options = "-Xmx64m -XX:MaxDirectMemorySize=1g -Dlibcache.memory.limit=300M";
    Jvm.run(options, getClass(), MIB, 100, 315);
  }

  @Test
  void thoseThatAreGarbageAreNoReasonToEvict() throws Exception {
    Jvm.run("-Xmx128m -XX:MaxDirectMemorySize=64m", getClass());
  }

  public static void main(String[] args) {
    Cache<Integer, ByteBuffer> cache = Cache.create("direct");
    if (args.length == 0) {
      makeGarbage(cache);
    } else {
      stream(cache, Integer.parseInt(args[0]), Long.parseLong(args[1]), Long.parseLong(args[2]));
    }
  }

  private static void stream(Cache<Integer, ByteBuffer> cache, int size, long least, long most) {
    Gauge gauge = Gauge.ofSystem(new File("/"), Long.MAX_VALUE).get(2);
    int count = 1000 * (MIB / 1024) / (size / 1024);
    for (int key = 0; key < count; key++) {
      cache.put(key, ByteBuffer.allocateDirect(size), 0);
      if (key > count / 2 && key % (count / 250) == 0) {
        Reading resident = gauge.read();
        assertThat(cache.stats().count() * size / MIB).isGreaterThanOrEqualTo(least);
        assertThat(resident == null ? 0 : resident.used() / MIB).isLessThan(most);
      }
    }
  }

  private static void makeGarbage(Cache<Integer, ByteBuffer> cache) {
    for (int i = 0; i < 2000; i++) {
      garbage = ByteBuffer.allocateDirect(MIB / 4);
      cache.put(i % 100, ByteBuffer.allocateDirect(MIB / 4), 0);
    }
    assertThat(cache.stats().evictions()).isZero();
  }
}
