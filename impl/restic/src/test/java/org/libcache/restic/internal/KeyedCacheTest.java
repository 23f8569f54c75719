package org.libcache.restic.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.libcache.Codec;
import org.libcache.Errno;
import org.libcache.restic.ResticCache;
import org.libcache.tier.Tier;

/** The cache with a key of its own. */
@Timeout(120)
class KeyedCacheTest {
  @TempDir Path directory;
  private Path cache;
  private Path keyFile;
  private ResticCache.Builder builder;

  @BeforeEach
  void writeKey() throws IOException {
    cache = directory.resolve("cache");
    keyFile = Files.writeString(directory.resolve("key"), ResticCache.newKey());
    builder = ResticCache.in(cache).keyFile(keyFile);
  }

  private static byte[] bytes(long number) {
    return Codec.longs().encode(number);
  }

  /** Returns blobs that all belong in the directory 00. */
  static List<byte[]> neighbours(int count) {
    List<byte[]> blobs = new ArrayList<>();
    for (long number = 0; blobs.size() < count; number++) {
      if (Id.of(bytes(number)).first() >>> 56 == 0) {
        blobs.add(bytes(number));
      }
    }
    return blobs;
  }

  private List<String> faults() throws IOException {
    return Disk.faults("restic:" + cache + "?key-file=" + keyFile);
  }

  @Test
  void aFileIsLaidOutAsSpecified() throws IOException {
    List<byte[]> blobs = neighbours(2);
    try (ResticCache store = builder.open()) {
      for (byte[] blob : blobs) {
        store.add(blob);
        store.flush();
      }
    }
    MasterKey key = MasterKey.parse(Files.readAllBytes(keyFile));
    byte[] bytes = Files.readAllBytes(cache.resolve("tier/blobs/00/00"));
    ByteBuffer file = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    assertThat(file.getInt(0)).isEqualTo(40);
    assertThat(key.open(Arrays.copyOfRange(bytes, 4, 44))).isEqualTo(blobs.getFirst());
    int second = 48 + (file.getInt(44) & 0xffffff);
    int trailer = file.getInt(bytes.length - 4);
    assertThat(trailer).isEqualTo(0xff000000 | (bytes.length - second - 52));
    assertThat(file.getInt(second + 44)).isEqualTo(trailer + 4);
    String line = "{\"id\":\"%s\",\"type\":\"data\",\"offset\":%d,\"length\":40}\n";
    assertThat(key.open(Arrays.copyOfRange(bytes, second + 48, bytes.length - 4)))
        .asString(UTF_8)
        .isEqualTo(
            line.formatted(Id.of(blobs.get(0)), 0) + line.formatted(Id.of(blobs.get(1)), second));
  }

  @Test
  void aCacheOfVersionOneOpensWhole() throws Exception {
    Path sample = Path.of(getClass().getResource("/v1").toURI());
    for (Path file : Disk.files(sample)) {
      Path copy = directory.resolve(sample.relativize(file));
      Files.createDirectories(copy.getParent());
      Files.write(copy, Files.readAllBytes(file));
    }
    assertThat(faults()).isEmpty();
    try (Tier tier = builder.openTier();
        ResticCache store = builder.open()) {
      assertThat(tier.get("key".getBytes(UTF_8)).value()).asString(UTF_8).isEqualTo("value");
      assertThat(tier.get("key".getBytes(UTF_8)).expiresAt()).isEqualTo(1L << 50);
      assertThat(store.blob("" + Id.of("blob".getBytes(UTF_8)))).asString(UTF_8).isEqualTo("blob");
    }
  }

  @Test
  void aFileIsSplitAsItGrowsWhileAnotherHandleReads() throws Exception {
    List<byte[]> blobs = neighbours(Blobs.MOST_BLOBS + 50);
    try (ResticCache writer = builder.open();
        ResticCache reader = builder.open();
        var threads = Executors.newSingleThreadExecutor()) {
      String first = writer.add(blobs.getFirst());
      var adding =
          threads.submit(
              () -> {
                for (byte[] blob : blobs) {
                  writer.add(blob);
                }
                return true;
              });
      while (!adding.isDone()) {
        assertThat(reader.blob(first)).isEqualTo(blobs.getFirst());
      }
      adding.get();
      for (byte[] blob : blobs) {
        assertThat(reader.blob("" + Id.of(blob))).isEqualTo(blob);
      }
    }
    assertThat(cache.resolve("tier/blobs/00").toFile().list()).hasSize(16).contains("000", "00f");
    assertThat(faults()).isEmpty();
  }

  @Test
  void anyMatchingNameIsReadAndTheLongestWritten() throws IOException {
    List<byte[]> blobs = neighbours(2);
    Path group = cache.resolve("tier/blobs/00");
    try (ResticCache store = builder.open()) {
      String first = store.add(blobs.get(0));
      Files.move(group.resolve("00"), group.resolve(first.substring(0, 63)));
      Path longest =
          Files.createFile(group.resolve(Id.of(blobs.get(1)).toString().substring(0, 5)));
      Path shortest = Files.createFile(group.resolve("00"));
      store.add(blobs.get(1));
      assertThat(store.blob(first)).isEqualTo(blobs.get(0));
      assertThat(longest).isNotEmptyFile();
      assertThat(shortest).isEmptyFile();
    }
  }

  @Test
  void aTornAppendCostsOnlyItselfAndFlushingOftenDoesNotPileUpHeaders() throws IOException {
    List<byte[]> blobs = neighbours(200);
    Path file = cache.resolve("tier/blobs/00/00");
    for (int i = 0; i < blobs.size(); i++) {
      try (ResticCache store = builder.open()) {
        store.add(blobs.get(i));
      }
      byte[] bytes = Files.readAllBytes(file);
      Files.write(file, Arrays.copyOf(bytes, bytes.length - i % 3 * 7));
    }
    assertThat(Files.size(file)).isLessThan(4 * 200 * 172);
    try (ResticCache store = builder.open()) {
      for (byte[] blob : blobs) {
        assertThat(store.blob("" + Id.of(blob))).isEqualTo(blob);
      }
    }
  }

  @Test
  void equalValuesAreStoredOnceAndNothingIsInTheClear() throws IOException {
    byte[] value = "a secret value ".repeat(10_000).getBytes(UTF_8);
    try (Tier tier = builder.openTier()) {
      for (int key = 0; key < 20; key++) {
        assertThat(tier.put(("a secret key " + key).getBytes(UTF_8), value, Tier.NEVER)).isTrue();
      }
      tier.remove("a secret key 0".getBytes(UTF_8));
      assertThat(tier.get("a secret key 1".getBytes(UTF_8)).value()).isEqualTo(value);
    }
    assertThat(Disk.usage(cache)).isLessThan(2L * value.length);
    String hash = new String(Id.of(value).toBytes(), ISO_8859_1);
    for (Path file : Disk.files(cache)) {
      assertThat(Files.readString(file, ISO_8859_1))
          .doesNotContain("secret", hash, "" + Id.of(value));
    }
  }

  @Test
  void theWrongKeyIsAnErrorThatDestroysNothing() throws IOException {
    try (Tier tier = builder.openTier()) {
      tier.put(bytes(1), bytes(1), Tier.NEVER);
    }
    Files.writeString(cache.resolve("version"), "0");
    Map<Path, Id> before = Disk.contents(cache);
    Files.writeString(keyFile, ResticCache.newKey());
    assertThatIOException().isThrownBy(builder::openTier).withMessageStartingWith("wrong key");
    assertThat(Disk.contents(cache)).isEqualTo(before);
    Disk.delete(cache.resolve("tier/key"));
    assertThatIOException().isThrownBy(builder::openTier).withMessageStartingWith("wrong key");
  }

  @Test
  void aBlobDamagedBeforeItsHeaderCanBeStoredAgain() throws IOException {
    byte[] blob = neighbours(1).getFirst();
    try (ResticCache store = builder.open()) {
      for (boolean readsFirst : new boolean[] {true, false}) {
        String id = store.add(blob);
        byte[] bytes = Files.readAllBytes(cache.resolve("tier/blobs/00/00"));
        bytes[5] ^= 1;
        Files.write(cache.resolve("tier/blobs/00/00"), bytes);
        assertThat(readsFirst ? store.blob(id) : null).isNull();
        assertThat(store.blob(store.add(blob))).isEqualTo(blob);
      }
    }
  }

  @Test
  void aNewerVersionStopsAHandleThatIsOpen() throws IOException {
    try (ResticCache store = builder.open()) {
      Files.writeString(cache.resolve("version"), "2");
      Map<Path, Id> before = Disk.contents(cache);
      assertThatIOException()
          .isThrownBy(() -> store.add(bytes(1)))
          .withMessageContaining("version");
      assertThat(Disk.contents(cache)).isEqualTo(before);
    }
  }

  @Test
  void aHandleThatNamesNoLimitKeepsTheCaches() throws IOException {
    builder.maxSize(200_000).open().close();
    try (ResticCache store = ResticCache.in(cache).keyFile(keyFile).open()) {
      assertThatThrownBy(() -> store.add(new byte[300_000]))
          .hasFieldOrPropertyWithValue("errno", Errno.ENOSPC)
          .hasMessageStartingWith("max-size=200000");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "hunter2 | line 1 is not valid JSON",
        "{} | the field encrypt is missing",
        "{\"encrypt\": \"hunter2!\"} | the field encrypt is not base64",
        "{\"encrypt\": \"hunter2=\"} | encrypt has 5 bytes, not 32"
      })
  void aBadKeyFileIsNamedButNotQuoted(String text, String reason) throws IOException {
    Files.writeString(keyFile, text);
    assertThatIllegalArgumentException()
        .isThrownBy(builder::open)
        .withMessageContainingAll("" + keyFile, reason)
        .withMessageNotContaining("hunter2");
  }

  @Test
  void sixteenMebibytesFitAndOneByteMoreDoesNot() throws IOException {
    byte[] largest = new byte[16 << 20];
    byte[] tooLarge = new byte[largest.length + 1];
    try (Tier tier = builder.maxSize(17 << 20).openTier();
        ResticCache store = builder.open()) {
      assertThat(tier.put(bytes(1), largest, Tier.NEVER)).isTrue();
      assertThat(Arrays.equals(store.blob("" + Id.of(largest)), largest)).isTrue();
      assertThat(tier.put(bytes(2), tooLarge, Tier.NEVER)).isFalse();
      assertThat(tier.whyRefused(bytes(2), tooLarge, Tier.NEVER)).contains("16 MiB", "split");
      assertThatThrownBy(() -> store.add(tooLarge))
          .hasFieldOrPropertyWithValue("errno", Errno.EFBIG);
    }
    assertThat(faults()).isEmpty();
    Path file = Disk.files(cache.resolve("tier/blobs")).getFirst();
    byte[] withoutHeader = Arrays.copyOf(Files.readAllBytes(file), 4 + largest.length + 32);
    assertThat(Arrays.copyOf(withoutHeader, 4)).containsExactly(32, 0, 0, 2);
    Files.write(file, withoutHeader);
    try (Tier tier = builder.openTier()) {
      assertThat(Arrays.equals(tier.get(bytes(1)).value(), largest)).isTrue();
    }
  }

  @Test
  void aValueNearTheLimitIsKeptOrElseRefusedWithTheReason() throws IOException {
    try (Tier tier = builder.maxSize(128 << 10).openTier()) {
      List<Boolean> kept = new ArrayList<>();
      for (int size = 60_000; size < 140_000; size += 2000) {
        tier.clear();
        kept.add(tier.put(bytes(1), new byte[size], Tier.NEVER));
        assertThat(tier.get(bytes(1)) != null).as("%d bytes", size).isEqualTo(kept.getLast());
      }
      assertThat(kept).startsWith(true).endsWith(false);
      assertThat(tier.whyRefused(bytes(1), new byte[138_000], Tier.NEVER))
          .isEqualTo("max-size=131072 has no room for 138000 bytes; raise max-size");
    }
  }

  @ParameterizedTest
  @CsvSource({"8, false, SHA-256", "32, true, cannot expire", "32, false, raise max-size"})
  void aRawTierSaysWhyItRefuses(int keyBytes, boolean expires, String reason) throws IOException {
    byte[] value = new byte[200_000];
    byte[] key = Arrays.copyOf(Id.of(value).toBytes(), keyBytes);
    long expiry = expires ? 1L << 50 : Tier.NEVER;
    try (Tier tier = builder.maxSize(128 << 10).openRawTier()) {
      assertThat(tier.put(key, value, expiry)).isFalse();
      assertThat(tier.whyRefused(key, value, expiry)).contains(reason);
    }
  }

  @Test
  void theSizeLimitHoldsForHandlesThatCleanUpAtOnce() throws Exception {
    long limit = 1 << 20;
    builder.maxSize(limit);
    List<Callable<Boolean>> writers = new ArrayList<>();
    for (int seed = 0; seed < 3; seed++) {
      SplittableRandom random = new SplittableRandom(seed);
      writers.add(() -> churn(random));
    }
    for (int round = 0; round < 3; round++) {
      try (var threads = Executors.newCachedThreadPool()) {
        for (var result : threads.invokeAll(writers)) {
          result.get();
        }
      }
      assertThat(Disk.usage(cache)).isBetween(limit / 2, limit);
    }
    assertThat(faults()).isEmpty();
    builder.maxSize(limit / 4).open().close();
    assertThat(Disk.usage(cache)).isLessThanOrEqualTo(limit / 4);
  }

  private boolean churn(SplittableRandom random) throws IOException {
    try (Tier tier = builder.openTier()) {
      for (int i = 0; i < 300; i++) {
        long key = random.nextLong();
        byte[] value = Arrays.copyOf(bytes(key), random.nextInt(8, 20_000));
        assertThat(tier.put(bytes(key), value, Tier.NEVER)).isTrue();
        Tier.Stored found = tier.get(bytes(key));
        assertThat(found == null || Arrays.equals(found.value(), value)).isTrue();
      }
    }
    return true;
  }

  @Test
  void whatIsUsedStaysAndWhatCanNeverFitDropsNothing() throws IOException {
    try (Tier tier = builder.maxSize(2 << 20).openTier()) {
      for (long key = 0; key < 400; key++) {
        tier.put(bytes(key), Arrays.copyOf(bytes(key), 30_000), Tier.NEVER);
        assertThat(tier.get(bytes(0))).as("after %d", key).isNotNull();
      }
      assertThat(tier.get(bytes(1))).isNull();
      Map<Path, Id> before = Disk.contents(cache.resolve("tier/blobs"));
      assertThat(tier.put(bytes(-1), new byte[2 << 20], Tier.NEVER)).isFalse();
      assertThat(Disk.contents(cache.resolve("tier/blobs"))).isEqualTo(before);
    }
  }

  @Test
  void manyKeysOfOneValueStayWithinTheLimit() throws IOException {
    try (Tier tier = builder.maxSize(128 << 10).openTier()) {
      for (long key = 0; key < 2000; key++) {
        assertThat(tier.put(bytes(key), bytes(0), Tier.NEVER)).isTrue();
        assertThat(tier.get(bytes(key))).isNotNull();
      }
    }
    assertThat(Disk.usage(cache)).isLessThanOrEqualTo(128 << 10);
  }
}
