package org.libcache.stumble;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.time.Duration;
import java.util.Collections;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Codec;
import org.libcache.Errno;
import org.libcache.files.testing.Jvm;
import org.libcache.stumble.internal.Stores;
import org.libcache.tier.Inspector;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;

@Timeout(180)
class StumbleCacheTest {
  private static final byte[] ONE = {1};
  private static final byte[] TWO = {2, 2};

  @TempDir Path directory;
  private Path file;

  @BeforeEach
  void chooseFile() {
    file = directory.resolve("a.scache");
  }

  private StumbleCache.Builder sized(int items, int itemSize) {
    return StumbleCache.at(file).options(new StumbleCacheOptions(items, itemSize));
  }

  private Map<String, Object> info() throws IOException {
    StoreUri uri = StoreUri.parse("stumble:" + file);
    try (Inspector inspector = StoreProvider.of(uri).inspect(uri)) {
      return inspector.info();
    }
  }

  @Test
  void anUpdateNeedsAValueAndANewKeyShowsNothingOfItsBlocksLastOne() throws IOException {
    try (StumbleCache cache = sized(1, 100).open()) {
      assertThat(cache.update(-1, ONE)).isFalse();
      cache.store(-1, ONE);
      assertThat(cache.update(-1, TWO)).isTrue();
      assertThat(cache.fetch(-1)).isEqualTo(TWO);
      assertThat(cache.remove(-1)).isTrue();
      assertThat(cache.remove(-1)).isFalse();
      cache.store(0, new byte[0]);
      assertThat(cache.fetch(0)).isEmpty();
      assertThat(cache.fetch(-1)).isNull();
    }
  }

  @Test
  void tooLargeAndFullAreErrorsOfTheirOwnThatChangeNothing() throws IOException {
    try (StumbleCache cache = sized(2, 2048).open()) {
      cache.store(1, new byte[4096]);
      cache.store(2, TWO);
      byte[] before = Files.readAllBytes(file);
      assertThatThrownBy(() -> cache.store(2, new byte[4097]))
          .hasFieldOrPropertyWithValue("errno", Errno.EFBIG)
          .hasMessageContainingAll("4097", "4096");
      assertThatThrownBy(() -> cache.store(3, ONE))
          .hasFieldOrPropertyWithValue("errno", Errno.ENOSPC);
      assertThat(file).hasBinaryContent(before);
    }
    try (StumbleCache cache = StumbleCache.at(file).evictWhenFull(true).open()) {
      cache.store(3, ONE);
      assertThat(cache.fetch(1)).isNull();
      assertThat(cache.fetch(2)).isEqualTo(TWO);
    }
  }

  @Test
  void anExpiredItemMissesAndMakesRoom() throws IOException {
    try (StumbleCache cache = sized(2, 1).open()) {
      cache.store(1, ONE, Duration.ofDays(1L << 40));
      cache.store(2, TWO, Duration.ofMillis(5));
      while (cache.fetch(2) != null) {
        Thread.onSpinWait();
      }
      assertThat(cache.update(2, ONE)).isFalse();
      cache.store(3, ONE);
      assertThat(cache.fetch(1)).isEqualTo(ONE);
    }
  }

  @Test
  void aFileKeepsItsGeometry() throws IOException {
    assertThatIllegalArgumentException()
        .isThrownBy(StumbleCache.at(file)::open)
        .withMessageEndingWith("needs items");
    assertThat(directory).isEmptyDirectory();
    sized(10, 5000).open().close();
    try (StumbleCache cache = StumbleCache.at(file).open()) {
      assertThat(cache.options()).isEqualTo(new StumbleCacheOptions(10, 8192));
    }
    assertThatIllegalArgumentException()
        .isThrownBy(sized(20, 4096)::open)
        .withMessageStartingWith(file + " has 10 items of 8192 bytes, not 20 of 4096")
        .withMessageContaining("when-mismatched=reset");
  }

  @Test
  void anEmptyFileThatTheUserMadeOutlastsAFailureToFillIt() throws IOException {
    Files.createFile(file);
    assertThatIOException().isThrownBy(sized(1 << 30, 1 << 30)::open);
    assertThat(file).isEmptyFile();
  }

  @Test
  void aStoreThatDoesNotFitTheDiskLeavesNoFile() {
    assertThatIOException()
        .isThrownBy(sized(1 << 30, 1 << 30)::open)
        .withMessageStartingWith("cannot reserve");
    assertThat(directory).isEmptyDirectory();
  }

  @Test
  void anotherHandleFollowsASplitAClearingAndANewFile() throws IOException {
    try (StumbleCache writer = sized(1100, 1).open();
        StumbleCache reader = StumbleCache.at(file).open()) {
      for (int key = 0; key < 1100; key++) {
        writer.store(key, ONE);
      }
      assertThat(reader.fetch(1099)).isEqualTo(ONE);
      writer.clear();
      assertThat(reader.fetch(1099)).isNull();
      for (byte round = 0; round < 20; round++) {
        Files.delete(file);
        assertThat(writer.remove(1)).isFalse();
        writer.store(1, new byte[] {round});
        assertThat(reader.fetch(1)).containsExactly(round);
      }
    }
  }

  @Test
  void virtualThreadsRacingToMakeAFileAllGetIt() throws Exception {
    try (var threads = Executors.newVirtualThreadPerTaskExecutor()) {
      Callable<Boolean> task =
          () -> {
            try (StumbleCache cache = sized(64, 1).open()) {
              cache.store(Thread.currentThread().threadId(), ONE);
              return true;
            }
          };
      for (var result : threads.invokeAll(Collections.nCopies(64, task))) {
        result.get();
      }
    }
    assertThat(info()).containsEntry("records", 64L);
  }

  @Test
  void theSpecificationsSizeWorks() throws IOException {
    int items = 500_000;
    try (StumbleCache cache = sized(items, 2048).open()) {
      for (long i = 0; i < items; i++) {
        cache.store(i * 0x9e3779b97f4a7c15L, i % 50 == 49 ? Codec.longs().encode(i) : new byte[0]);
      }
      for (long i = 49; i < items; i += 50) {
        assertThat(cache.fetch(i * 0x9e3779b97f4a7c15L)).isEqualTo(Codec.longs().encode(i));
      }
    }
    assertThat(Stores.faults(file)).isEmpty();
    assertThat(info()).containsEntry("records", 500_000L);
  }

  @Test
  void aFilePastFourGibibytesWorks() throws IOException {
    try (StumbleCache cache = sized(70, 64 << 20).open()) {
      for (long key = 0; key < 70; key++) {
        cache.store(key, Codec.longs().encode(key));
      }
      for (long key = 0; key < 70; key++) {
        assertThat(cache.fetch(key)).isEqualTo(Codec.longs().encode(key));
      }
    }
    assertThat(Files.size(file)).isGreaterThan(4L << 30);
  }

  @Test
  void eachProcessAddsItsStatisticsAtCloseOrExit() throws Exception {
    ProcessBuilder child = Jvm.with(StumbleCacheTest.class, "a");
    child.environment().put("STUMBLECACHE_LOCATION", directory.toString());
    assertThat(child.start().waitFor()).isZero();
    try (StumbleCache cache = StumbleCache.at(file).open()) {
      cache.fetch(1);
      cache.flush();
      cache.fetch(1);
      cache.fetch(2);
    }
    assertThat(directory.resolve("a.scstats")).exists();
    assertThat(info().toString())
        .contains("fill=0.2500, queries=4, queries-per-second=", "hit-rate=0.7500, stores=1")
        .doesNotContain("second=0.0000");
  }

  /** Uses a cache by name, and exits without closing it. */
  public static void main(String[] args) throws IOException {
    StumbleCache cache = StumbleCache.named(args[0]).options(new StumbleCacheOptions(4, 1)).open();
    cache.store(1, ONE);
    cache.fetch(1);
  }

  @Test
  void aRawTierSharesItsKeysWithTheStoreAndObeysItsTimeToLive() throws IOException {
    String uri = "stumble:" + file + "?items=1k&keys=raw&ttl=1h";
    try (Cache<Long, String> cache =
        Cache.create("raw", CacheAttributes.<Long, String>builder().build())) {
      cache.addTier(uri, Codec.longs(), Codec.strings());
      cache.put(7L, "seven", 1);
    }
    try (StumbleCache cache = sized(1000, 4096).open();
        Tier tier = StumbleCache.at(file).openRawTier()) {
      assertThat(cache.fetch(7)).asString(UTF_8).isEqualTo("seven");
      assertThat(tier.get(Codec.longs().encode(7L)).expiresAt() - System.currentTimeMillis())
          .isBetween(3_000_000L, 3_600_000L);
      assertThat(tier.put(ONE, ONE, Tier.NEVER)).isFalse();
    }
  }

  @Test
  void aKeyThatCollidesWithATiersIsAMissThere() throws Exception {
    byte[] digest = MessageDigest.getInstance("SHA-256").digest(ONE);
    try (StumbleCache cache = sized(2, 1).open();
        Tier tier = StumbleCache.at(file).openTier()) {
      tier.put(ONE, ONE, Tier.NEVER);
      assertThat(cache.update(Long.reverseBytes(ByteBuffer.wrap(digest).getLong()), TWO)).isTrue();
      assertThat(tier.get(ONE)).isNull();
      assertThat(tier.remove(ONE)).isFalse();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "0, has version 3 and not 1",
    "8, has a damaged header",
    "16, is not a StumbleCache file"
  })
  void aFileThatIsNotOursIsLeftAsItIs(int offset, String reason) throws IOException {
    sized(1, 1).open().close();
    byte[] bytes = Files.readAllBytes(file);
    bytes[offset] ^= 2;
    Files.write(file, bytes);
    assertThatIOException().isThrownBy(sized(1, 1)::open).withMessageContaining(reason);
    assertThat(file).hasBinaryContent(bytes);
  }

  @Test
  void soIsThePhpExtensions() throws IOException {
    Path php = Path.of(System.getProperty("libcache.data"), "stumblecache/php-extension.scache");
    assumeTrue(Files.exists(php) || "true".equals(System.getenv("CI")), php + " is absent");
    Files.write(file, Files.readAllBytes(php));
    assertThatIOException().isThrownBy(sized(1, 1)::open).withMessageContaining("PHP extension");
    assertThat(file).hasSameBinaryContentAs(php);
  }
}
