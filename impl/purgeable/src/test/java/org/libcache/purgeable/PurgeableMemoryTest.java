package org.libcache.purgeable;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.foreign.MemorySegment;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.Cache;
import org.libcache.EvictionCause;
import org.libcache.Lease;
import org.libcache.Loaded;

class PurgeableMemoryTest {
  private static final int MADV_PAGEOUT = 21;
  private static final long SIZE = 256L * Pages.SIZE + 5;

  private final Cache<Integer, PurgeableMemory> cache =
      Cache.create("purgeable", PurgeableMemory.<Integer>attributes().build());

  @AfterEach
  void close() {
    cache.close();
  }

  private Lease<PurgeableMemory> load(byte filling) {
    return cache.acquire(
        1,
        key -> {
          PurgeableMemory block = PurgeableMemory.allocate(SIZE);
          block.segment().fill(filling);
          return Loaded.of(block, SIZE);
        });
  }

  @ParameterizedTest
  @ValueSource(bytes = {0, 1, -1})
  void pagesThatWereOfferedAndTakenBackAreSafe(byte filling) {
    load(filling).close();
    try (Lease<PurgeableMemory> lease = cache.acquireIfPresent(1)) {
      MemorySegment bytes = lease.value().segment();
      assertThat(Pages.advise(bytes.address(), SIZE, MADV_PAGEOUT)).isTrue();
      assertThat(bytes.toArray(JAVA_BYTE)).hasSize((int) SIZE).containsOnly(filling);
    }
  }

  @ParameterizedTest
  @ValueSource(bytes = {0, 7})
  void aValueThatLostOnePageIsAMiss(byte filling) {
    // The kernel may pass over a page that it has yet to file, so it gets a few tries.
    for (int tries = 0; tries < 20 && cache.stats().evictions() == 0; tries++) {
      long address;
      try (Lease<PurgeableMemory> lease = load(filling)) {
        address = lease.value().segment().address();
        assertThat(lease.value().segment().toArray(JAVA_BYTE)).containsOnly(filling);
      }
      assertThat(Pages.advise(address + 100L * Pages.SIZE, Pages.SIZE, MADV_PAGEOUT)).isTrue();
    }
    assertThat(cache.stats().evictions(EvictionCause.PURGED)).isPositive();
  }

  @Test
  void misuseThrowsOrIsHarmless() {
    PurgeableMemory block = PurgeableMemory.allocate(1);
    MemorySegment bytes = block.segment().fill((byte) 9);
    block.makePurgeable();
    block.makePurgeable();
    assertThatIllegalStateException().isThrownBy(block::segment);
    assertThat(block.makeNonpurgeable()).isTrue();
    assertThat(bytes.get(JAVA_BYTE, 0)).isEqualTo((byte) 9);
    block.close();
    block.close();
    assertThat(block.makeNonpurgeable()).isFalse();
    assertThatIllegalStateException().isThrownBy(() -> bytes.get(JAVA_BYTE, 0));
    assertThatIllegalArgumentException().isThrownBy(() -> PurgeableMemory.allocate(-1));
    assertThatThrownBy(() -> PurgeableMemory.allocate(Long.MAX_VALUE))
        .isInstanceOf(OutOfMemoryError.class);
  }
}
