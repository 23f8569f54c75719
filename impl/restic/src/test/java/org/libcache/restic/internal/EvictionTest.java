package org.libcache.restic.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.libcache.Codec;
import org.libcache.files.testing.Jvm;
import org.libcache.restic.ResticCache;
import org.libcache.tier.Tier;

/** What stays at the limit. Keys below {@link #HOT} are read, and the others never are. */
@Timeout(120)
class EvictionTest {
  private static final int HOT = 200;
  private static final int LIMIT = 4 << 20;

  @TempDir Path directory;
  private long next;

  @BeforeEach
  void writeKey() throws IOException {
    Files.writeString(directory.resolve("key"), ResticCache.newKey());
  }

  private static ResticCache.Builder in(Path directory) {
    return ResticCache.in(directory.resolve("cache")).keyFile(directory.resolve("key"));
  }

  private Tier open(long limit) throws IOException {
    return in(directory).maxSize(limit).openTier();
  }

  private static byte[] key(long number) {
    return Codec.longs().encode(number);
  }

  /** Values of no bytes are all equal. */
  private void put(Tier tier, int count, int size) throws IOException {
    for (int i = 0; i < count; i++, next++) {
      assertThat(tier.put(key(next), Arrays.copyOf(key(next), size), Tier.NEVER)).isTrue();
    }
  }

  private static int read(Tier tier, long first, int count) throws IOException {
    int found = 0;
    for (long key = first; key < first + count; key++) {
      found += tier.get(key(key)) == null ? 0 : 1;
    }
    return found;
  }

  private void assertSound(long limit) throws IOException {
    Path cache = directory.resolve("cache");
    assertThat(Disk.usage(cache)).isLessThanOrEqualTo(limit);
    assertThat(Disk.faults("restic:" + cache + "?key-file=" + directory.resolve("key"))).isEmpty();
  }

  /** Cold values are larger, as large, or so small that it is the table of keys which fills. */
  @ParameterizedTest
  @CsvSource({"4194304, 500, 20000, 35", "4194304, 4000, 4000, 100", "524288, 0, 0, 120"})
  void hotValuesOutlastColdOnesAcrossRestarts(int limit, int hotSize, int coldSize, int batch)
      throws IOException {
    try (Tier tier = open(limit)) {
      put(tier, HOT, hotSize);
    }
    for (int round = 0; round < 12; round++) {
      try (Tier tier = open(limit)) {
        put(tier, batch, coldSize);
        assertThat(read(tier, 0, HOT)).as("round %d", round).isGreaterThanOrEqualTo(HOT * 95 / 100);
      }
    }
    try (Tier tier = open(limit)) {
      assertThat(read(tier, HOT, batch)).isLessThan(batch / 4);
      assertThat(read(tier, next - batch, batch)).isGreaterThanOrEqualTo(batch * 95 / 100);
    }
    assertSound(limit);
  }

  /** Without the table of uses, the files are as version 0.1.0 left them. */
  @ParameterizedTest
  @CsvSource({"kept", "absent", "damaged"})
  void anotherProcessesReadsCount(String uses) throws Exception {
    try (Tier tier = open(LIMIT)) {
      put(tier, HOT, 500);
      put(tier, 60, 20_000);
      Path table = directory.resolve("cache/tier/uses");
      byte[] noise = new byte[(int) Files.size(table) - 100];
      new SplittableRandom(1).nextBytes(noise);
      if (uses.equals("absent")) {
        Files.delete(table);
      } else if (uses.equals("damaged")) {
        Files.write(table, noise);
      }
      Process reader = Jvm.with(EvictionTest.class, directory).redirectErrorStream(true).start();
      assertThat(reader.getInputStream()).hasContent("" + HOT);
      put(tier, 80, 20_000);
      assertThat(read(tier, HOT, 60)).isLessThan(60);
      assertThat(read(tier, 0, HOT)).isGreaterThanOrEqualTo(HOT * 95 / 100);
    }
    assertSound(LIMIT);
  }

  @Test
  void aLowerLimitKeepsTheHotValues() throws IOException {
    try (Tier tier = open(4 * LIMIT)) {
      put(tier, HOT, 500);
      put(tier, 400, 20_000);
      read(tier, 0, HOT);
    }
    try (Tier tier = open(LIMIT)) {
      assertThat(read(tier, 0, HOT)).isEqualTo(HOT);
    }
    assertSound(LIMIT);
  }

  @Test
  void blobsWithoutKeysAreKeptByUseToo() throws IOException {
    try (ResticCache store = in(directory).maxSize(LIMIT).open()) {
      String[] hot = new String[HOT];
      for (int i = 0; i < HOT; i++) {
        hot[i] = store.add(key(next++));
      }
      for (int round = 0; round < 12; round++) {
        for (int i = 0; i < 35; i++) {
          store.add(Arrays.copyOf(key(next++), 20_000));
        }
        for (String id : hot) {
          assertThat(store.blob(id)).as("round %d", round).isNotNull();
        }
      }
    }
  }

  /** Reads the hot values, and prints how many there are. */
  public static void main(String[] args) throws IOException {
    try (Tier tier = in(Path.of(args[0])).openTier()) {
      System.out.println(read(tier, 0, HOT));
    }
  }
}
