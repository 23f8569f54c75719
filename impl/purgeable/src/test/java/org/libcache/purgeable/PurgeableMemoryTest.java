package org.libcache.purgeable;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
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
  void scatteredBlocksShareMappingsAndStartAsZeros() throws IOException {
    Path maps = Path.of("/proc/self/maps");
    int before = Files.readAllLines(maps).size();
    PurgeableMemory[] blocks = new PurgeableMemory[2000];
    for (int round = 0; round < 2; round++) {
      for (int i = 0; i < blocks.length; i += 1 + round) {
        blocks[i] = PurgeableMemory.allocate(1 + i * 7 % 9000);
        byte[] zeros = new byte[1 + i * 7 % 9000];
        assertThat(blocks[i].segment().mismatch(MemorySegment.ofArray(zeros))).isEqualTo(-1);
        blocks[i].segment().fill((byte) 7);
      }
      for (int i = 0; i < blocks.length; i += 2) {
        blocks[i].close();
      }
      assertThat(Files.readAllLines(maps)).hasSizeLessThan(before + 100);
    }
    for (int i = 1; i < blocks.length; i += 2) {
      assertThat(blocks[i].segment().get(JAVA_BYTE, i * 7 % 9000)).isEqualTo((byte) 7);
      blocks[i].close();
    }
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
