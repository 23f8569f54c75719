package org.libcache.mtac;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.files.Digests;
import org.libcache.tier.Tier;

class MtacStoreTest {
  static final String PLAIN_GRAPH = "e01316f0daf27ab7725f4e3ec15a0d1b64f0a6bc";

  @TempDir Path directory;

  private Path file() {
    return directory.resolve("store");
  }

  private static byte[] key(int number) {
    return Digests.named("SHA-1").digest(("key-" + number).getBytes(UTF_8));
  }

  private MtacStore open() {
    return MtacStore.at(file()).width(4).open();
  }

  private void add(MtacStore.Builder builder, int from, int to, long base) throws IOException {
    try (MtacStore store = builder.open()) {
      for (int i = from; i < to; i++) {
        store.addUint32(key(i), base + i);
      }
    }
  }

  @Test
  void theSameCallsGiveTheSameBytesAsGitsCode() throws IOException {
    Path samples = Path.of(System.getProperty("libcache.data"), "mtac");
    assumeTrue(
        Files.isDirectory(samples) || "true".equals(System.getenv("CI")), "there is no " + samples);
    var builder =
        MtacStore.at(file()).width(4).validity(() -> HexFormat.of().parseHex(PLAIN_GRAPH));
    add(builder, 0, 100, 0);
    assertThat(file()).hasSameBinaryContentAs(samples.resolve("generations.run1"));
    add(builder, 90, 120, 0xffffff00L);
    assertThat(file()).hasSameBinaryContentAs(samples.resolve("generations.run2"));
  }

  /** These were written by this library, and every later release must read them. */
  @Test
  void filesOfVersion1AreRead() throws IOException {
    for (String name : new String[] {"v1-tier", "v1-tier.journal", "v1-uint32"}) {
      Files.copy(getClass().getResourceAsStream("/" + name), directory.resolve(name));
    }
    try (MtacStore store = MtacStore.at(directory.resolve("v1-uint32")).open()) {
      assertThat(store.lookupUint32(key(2))).hasValue(0xfffffffeL);
    }
    try (Tier tier = MtacStore.at(directory.resolve("v1-tier")).openTier()) {
      assertThat(tier.get("merged".getBytes(UTF_8)).value()).asString(UTF_8).isEqualTo("one");
      assertThat(tier.get("journaled".getBytes(UTF_8)).expiresAt()).isEqualTo(1L << 60);
      assertThat(tier.get("removed".getBytes(UTF_8))).isNull();
    }
  }

  @Test
  void nothingIsReadUntilItIsNeededOrWrittenUnlessItChanges() throws IOException {
    MtacStore.at(file()).validity(() -> new byte[0]).open().close();
    try (MtacStore store = open()) {
      assertThat(store.lookup(key(1))).isNull();
    }
    assertThat(directory).isEmptyDirectory();
    add(MtacStore.at(file()).width(4), 0, 5, 0);
    Object before = Files.getAttribute(file(), "unix:ino");
    Files.createLink(directory.resolve("keeps the number taken"), file());
    add(MtacStore.at(file()), 0, 5, 0);
    assertThat(Files.getAttribute(file(), "unix:ino")).isEqualTo(before);
  }

  @Test
  void anotherValidityReadsAsEmptyAndIsReplacedByAWrite() throws IOException {
    add(MtacStore.at(file()).width(4), 0, 5, 0);
    byte[] token = key(99);
    try (MtacStore store = MtacStore.at(file()).width(8).validity(() -> token).open()) {
      assertThat(store.lookup(key(1))).isNull();
      token[0]++;
      store.add(key(7), new byte[8]);
    }
    assertThat(file()).hasSize(32 + 28).binaryContent().containsSequence(key(99));
  }

  @Test
  void storesThatWereOpenAtOnceLoseNothing() throws IOException {
    try (MtacStore first = open();
        MtacStore second = open()) {
      first.addUint32(key(1), 1);
      second.addUint32(key(2), 2);
      assertThat(second.lookup(key(1))).isNull();
    }
    assertThat(file()).hasSize(32 + 2 * 24);
  }

  @Test
  void addsAreWrittenAtExit() throws Exception {
    Process process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "--enable-native-access=ALL-UNNAMED",
                "-cp",
                System.getProperty("java.class.path"),
                getClass().getName(),
                file().toString())
            .start();
    assertThat(process.waitFor()).isZero();
    try (MtacStore store = open()) {
      assertThat(store.lookupUint32(key(1))).hasValue(7);
    }
  }

  public static void main(String[] args) throws IOException {
    MtacStore.at(Path.of(args[0])).width(4).open().addUint32(key(1), 7);
  }

  /** Enough to spill the buffer and merge the journal, with keys that share long prefixes. */
  @Test
  void theFileEndsUpAsASortedMapWouldHaveIt() throws IOException {
    TreeMap<byte[], Integer> expected = new TreeMap<>(Arrays::compareUnsigned);
    SplittableRandom random = new SplittableRandom(1);
    try (MtacStore store = open()) {
      for (int i = 0; i < 300_000; i++) {
        int number = random.nextInt(250_000);
        byte[] key =
            number % 3 == 0 ? ByteBuffer.allocate(20).putInt(16, -number).array() : key(number);
        store.addUint32(key, i);
        expected.put(key, i);
      }
      for (var entry : expected.entrySet()) {
        assertThat(store.lookupUint32(entry.getKey()).orElseThrow())
            .isEqualTo((long) entry.getValue());
      }
    }
    ByteBuffer records = ByteBuffer.allocate(24 * expected.size());
    expected.forEach((key, value) -> records.put(key).putInt(value));
    assertThat(ByteBuffer.wrap(Files.readAllBytes(file())).position(32)).isEqualTo(records.flip());
    assertThat(directory.toFile().list()).containsExactlyInAnyOrder("store", "store.lock");
  }

  @Test
  void aRawTierSharesTheFileAndAPartialRecordIsIgnored() throws IOException {
    add(MtacStore.at(file()).width(4), 0, 3, 0);
    Files.write(file(), Arrays.copyOf(Files.readAllBytes(file()), 32 + 3 * 24 + 23));
    try (Tier tier = MtacStore.at(file()).openRawTier()) {
      assertThat(tier.get(key(2)).value()).containsExactly(0, 0, 0, 2);
      assertThat(tier.put(key(1), new byte[3], Tier.NEVER)).isFalse();
      assertThat(tier.put(key(0), new byte[4], Long.MAX_VALUE - 1)).isFalse();
    }
    assertThat(file()).hasSize(32 + 24);
    assertThatIllegalArgumentException()
        .isThrownBy(MtacStore.at(file())::openTier)
        .withMessageContaining("keys=raw");
  }

  @Test
  void mistakesAreNamedAndOtherFilesLeftAlone() throws IOException {
    add(MtacStore.at(file()).width(4), 0, 1, 0);
    try (MtacStore store = open()) {
      assertThatIllegalArgumentException().isThrownBy(() -> store.lookup(new byte[19]));
      assertThatIllegalArgumentException().isThrownBy(() -> store.add(key(1), new byte[5]));
      assertThatIllegalArgumentException().isThrownBy(() -> store.addUint32(key(1), -1));
    }
    assertThatIllegalArgumentException()
        .isThrownBy(() -> MtacStore.at(file()).width(8).open().lookup(key(1)))
        .withMessageEndingWith("has width 4, not 8; when-mismatched=reset starts it afresh");
    byte[] newer = Files.readAllBytes(file());
    newer[7] = 2;
    for (byte[] bytes : new byte[][] {newer, "notes".getBytes(UTF_8)}) {
      Files.write(file(), bytes);
      assertThatIOException()
          .isThrownBy(() -> open().addUint32(key(1), 1))
          .withMessageContaining(file().toString());
      assertThat(file()).hasBinaryContent(bytes);
    }
  }
}
