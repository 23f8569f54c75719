package org.libcache.stumble.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.libcache.files.OpenFile;
import org.libcache.stumble.StumbleCache;
import org.libcache.stumble.internal.Header.Field;

/** Files as stopped writers, dead writers and damage leave them. */
@Timeout(60)
class RecoveryTest {
  private static final int KEYS = 30;
  private static final Geometry GEOMETRY = new Geometry(40, Geometry.PAGE, 3);

  private Path path;
  private StoreFile other;
  private Mapping mapping;

  @BeforeEach
  void fill(@TempDir Path directory) throws IOException {
    path = directory.resolve("a.scache");
    Stores.create(path, GEOMETRY.items(), GEOMETRY.maxKeys());
    try (StumbleCache cache = StumbleCache.at(path).open()) {
      for (int key = 0; key < KEYS; key++) {
        cache.store(key, new byte[] {(byte) key});
      }
    }
    other = new StoreFile(Stores.settings(path, false), true);
    mapping = other.change((current, _, _) -> current);
  }

  @AfterEach
  void close() {
    other.close();
  }

  private static int served(StumbleCache cache) throws IOException {
    int served = 0;
    for (int key = 0; key <= KEYS; key++) {
      byte[] value = cache.fetch(key);
      assertThat(value).isIn(null, new byte[] {(byte) key});
      served += value == null ? 0 : 1;
    }
    return served;
  }

  @Test
  void readersDoWithoutAStoppedWritersIndexAndRepairADeadOnes() throws IOException {
    try (StumbleCache cache = StumbleCache.at(path).open()) {
      try (OpenFile _ = OpenFile.lock(other.name)) {
        mapping.header.beginChange();
        mapping.header.set(Field.ROOT, 1 << 20);
        assertThat(served(cache)).isEqualTo(KEYS);
        assertThat(mapping.header.isChanging()).isTrue();
      }
      assertThat(Stores.faults(path)).isEmpty();
      assertThat(mapping.header.isChanging()).isTrue();
      assertThat(served(cache)).isEqualTo(KEYS);
      assertThat(mapping.header.isChanging()).isFalse();
    }
    assertThat(Stores.faults(path)).isEmpty();
  }

  @Test
  void aHalfWrittenValueMissesAndItsBlockIsFreed() throws IOException {
    mapping.header.set(Field.PENDING, 7);
    mapping.items.reopen(7);
    assertThat(Stores.faults(path)).isEmpty();
    try (StumbleCache cache = StumbleCache.at(path).open()) {
      assertThat(served(cache)).isEqualTo(KEYS - 1);
    }
    assertThat(mapping.header.get(Field.FREE_ITEM)).isEqualTo(7);
    assertThat(Stores.faults(path)).isEmpty();
  }

  @Test
  void aKeyThatDamageHidFromItsRemovalDoesNotComeBack() throws IOException {
    mapping.header.set(Field.ROOT, 0);
    try (StumbleCache cache = StumbleCache.at(path).open()) {
      assertThat(cache.fetch(20)).isNull();
      assertThat(cache.remove(20)).isTrue();
      mapping.header.beginChange();
      assertThat(served(cache)).isEqualTo(KEYS - 1);
    }
  }

  @Test
  void norDoesOneThatWasHiddenFromAHandleInUse() throws IOException {
    try (StumbleCache cache = StumbleCache.at(path).open()) {
      assertThat(cache.remove(KEYS)).isFalse();
      mapping.header.set(Field.ROOT, 1 << 20);
      assertThat(cache.remove(20)).isTrue();
      assertThat(served(cache)).isEqualTo(KEYS - 1);
    }
  }

  @Test
  void aFileEmptiedDuringAChangeIsMadeAgain() throws IOException {
    StoreFile.Change<Boolean> interrupted =
        (_, file, _) -> {
          file.truncate(0);
          file.write(GEOMETRY.blocksOffset(), new byte[1]);
          return true;
        };
    assertThatIOException().isThrownBy(() -> other.change(interrupted));
    other.read(StoreFile.CHECK, _ -> true);
    other.complete();
    assertThat(Files.size(path)).isEqualTo(GEOMETRY.fileBytes());
    assertThat(Stores.faults(path)).isEmpty();
  }

  @Test
  void twoItemsWithOneKeyBothGo() throws IOException {
    byte[] bytes = Files.readAllBytes(path);
    int table = (int) GEOMETRY.tableOffset();
    System.arraycopy(bytes, table, bytes, table + 64, 64);
    Files.write(path, bytes);
    try (StumbleCache cache = StumbleCache.at(path).open()) {
      assertThat(cache.remove(KEYS)).isFalse();
      assertThat(served(cache)).isEqualTo(KEYS - 2);
    }
    assertThat(Stores.faults(path)).isEmpty();
  }

  @Test
  void aFileCutShortKeepsTheBlocksThatAreLeft() throws IOException {
    try (RandomAccessFile file = new RandomAccessFile(path.toFile(), "rw")) {
      file.setLength(GEOMETRY.blocksOffset() + 10L * Geometry.PAGE);
    }
    assertThat(Stores.faults(path)).contains("the file lacks its last 122880 bytes");
    try (StumbleCache cache = StumbleCache.at(path).open()) {
      assertThat(served(cache)).isEqualTo(10);
      cache.store(20, new byte[] {20});
      assertThat(served(cache)).isEqualTo(11);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "header, 12, 1, 1 of the items are neither in the index nor free, 30",
    "header, 12, 16, not its own, 30",
    "header, 64, 1, 'the index has 30 keys, and not 31', 30",
    "header, 68, 32, of the nodes, 30",
    "header, 72, 1, list of free items, 30",
    "header, 76, 1, list of free nodes, 30",
    "node, 0, 4, cannot be part of it, 30",
    "node, 2, 1, too few keys, 30",
    "node, 23, 1, out of order, 30",
    "node, 24, 1, not its own, 30",
    "node, 28, 1, another expiry, 30",
    "node, 30, 1, not marked as in use, 30",
    "table, 0, 3, has no value, 29",
    "table, 9, 1, fails its checksum, 29",
  })
  void verifyNamesDamageAndTheNextWriterMendsIt(
      String part, int offset, int bits, String fault, int left) throws IOException {
    long start = part.equals("table") ? GEOMETRY.tableOffset() : part.equals("node") ? 4096 : 0;
    byte[] bytes = Files.readAllBytes(path);
    bytes[(int) start + offset] ^= (byte) bits;
    Files.write(path, bytes);
    assertThat(String.join("\n", Stores.faults(path))).contains(fault);
    try (StumbleCache cache = StumbleCache.at(path).open()) {
      assertThat(cache.remove(KEYS)).isFalse();
      assertThat(served(cache)).isEqualTo(left);
    }
    assertThat(Stores.faults(path)).isEmpty();
  }
}
