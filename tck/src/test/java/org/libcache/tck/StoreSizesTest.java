package org.libcache.tck;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.libcache.tck.TierProcess.key;
import static org.libcache.tck.TierProcess.open;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.mtac.MtacStore;
import org.libcache.stumble.StumbleCache;
import org.libcache.stumble.StumbleCacheOptions;
import org.libcache.tier.Inspector;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;

/** The stores whose files have fixed sizes: how those are shown, refused and changed. */
class StoreSizesTest {
  private static final String MTAC = "mtac:%s?width=%d";
  private static final String STUMBLE = "stumble:%s?items=9&item-size=%d";
  private static final String RESET = "&when-mismatched=reset";

  @TempDir Path directory;

  private Path file() {
    return directory.resolve("store");
  }

  private String uri(String pattern, int size) {
    return pattern.formatted(file(), size);
  }

  private static Inspector inspect(String text) throws IOException {
    StoreUri uri = StoreUri.parse(text);
    return StoreProvider.of(uri).inspect(uri);
  }

  private Map<String, Object> info(String pattern) throws IOException {
    try (Inspector inspector = inspect(pattern.substring(0, pattern.indexOf('%')) + file())) {
      return inspector.info();
    }
  }

  private static String sizeField(String pattern) {
    return pattern.equals(MTAC) ? "width" : "item-size";
  }

  private static void put(String uri) throws IOException {
    try (Tier tier = open(uri)) {
      assertThat(tier.put(key(0), key(0), Tier.NEVER)).isTrue();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {MTAC, STUMBLE})
  void aResetLeavesAnOldHandleFailingAndHarmless(String pattern) throws IOException {
    put(uri(pattern, 100));
    Files.setPosixFilePermissions(file(), PosixFilePermissions.fromString("rw-rw----"));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> open(uri(pattern, 5000)))
        .withMessageContaining("when-mismatched=reset");
    try (Tier old = open(uri(pattern, 100) + RESET)) {
      assertThat(old.get(key(0))).isNotNull();
      old.put(key(1), key(1), Tier.NEVER);
      try (Tier fresh = open(uri(pattern, 5000) + RESET)) {
        assertThat(fresh.get(key(0))).isNull();
        assertThat(fresh.get(key(1))).isNull();
        assertThat(fresh.put(key(0), new byte[5000], Tier.NEVER)).isTrue();
        assertThatIOException().isThrownBy(() -> old.get(key(0)));
        assertThatIOException().isThrownBy(() -> old.put(key(0), key(0), Tier.NEVER));
        assertThatIOException().isThrownBy(old::clear);
        assertThat(fresh.get(key(0)).value()).hasSize(5000);
      }
      open(uri(pattern, 100) + RESET).close();
      assertThat(old.get(key(1))).isNull();
    }
    assertThat(Files.getPosixFilePermissions(file())).hasSize(4);
  }

  @ParameterizedTest
  @ValueSource(strings = {MTAC, STUMBLE})
  void thoseWhoAskAtOnceAllOpenAndOneSizeIsResetOnce(String pattern) throws Exception {
    put(uri(pattern, 100));
    List<Callable<Tier>> different = new ArrayList<>();
    List<Callable<Tier>> same = new ArrayList<>();
    for (int i = 1; i <= 6; i++) {
      int number = i;
      different.add(() -> open(uri(pattern, 4096 * number) + RESET));
      same.add(
          () -> {
            Tier tier = open(uri(pattern, 50_000) + RESET);
            tier.put(key(number), key(number), Tier.NEVER);
            return tier;
          });
    }
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      List<Future<Tier>> losers = threads.invokeAll(different);
      for (Future<Tier> winner : threads.invokeAll(same)) {
        winner.get().close();
      }
      for (Future<Tier> loser : losers) {
        Tier tier = loser.get();
        assertThatIOException().isThrownBy(() -> tier.put(key(1), key(0), Tier.NEVER));
        tier.close();
      }
    } finally {
      threads.shutdown();
    }
    assertThat(info(pattern)).containsEntry("records", 6L);
  }

  @ParameterizedTest
  @CsvSource({MTAC + ",0", MTAC + ",7", STUMBLE + ",16", STUMBLE + ",0"})
  void aForeignOrNewerFileIsNotReset(String pattern, int at) throws IOException {
    put(uri(pattern, 100));
    byte[] bytes = Files.readAllBytes(file());
    bytes[at]++;
    Files.write(file(), bytes);
    assertThatIOException().isThrownBy(() -> open(uri(pattern, 5000) + RESET));
    assertThatIOException().isThrownBy(() -> inspect(uri(pattern, 5000) + RESET).clear());
    assertThat(file()).hasBinaryContent(bytes);
  }

  @ParameterizedTest
  @ValueSource(strings = {MTAC, STUMBLE})
  void anInspectorShowsTheGivenSizeAndResetsOnlyToWrite(String pattern) throws IOException {
    put(uri(pattern, 100));
    byte[] bytes = Files.readAllBytes(file());
    assertThat(info(pattern)).containsEntry(sizeField(pattern), 100);
    try (Inspector inspector = inspect(uri(pattern, 5000) + RESET)) {
      List<String> lines = new ArrayList<>();
      inspector.list(lines::add);
      inspector.verify(lines::add, done -> {});
      assertThat(lines).hasSize(1);
      assertThat(inspector.get(lines.get(0))).isNotNull();
      assertThat(inspector.info()).containsEntry(sizeField(pattern), 100);
      assertThat(file()).hasBinaryContent(bytes);
      inspector.clear();
    }
    assertThat(info(pattern)).containsEntry(sizeField(pattern), 5000).containsEntry("records", 0L);
    put(uri(pattern, 5000));
  }

  @ParameterizedTest
  @ValueSource(strings = {MTAC, STUMBLE})
  void aResetKeepsALink(String pattern) throws IOException {
    Files.createSymbolicLink(file(), Path.of("elsewhere/real"));
    put(uri(pattern, 100));
    put(uri(pattern, 5000) + RESET);
    assertThat(file()).isSymbolicLink();
    assertThat(info(pattern)).containsEntry(sizeField(pattern), 5000);
  }

  @ParameterizedTest
  @ValueSource(strings = {MTAC, STUMBLE})
  void theLastToOpenDecidesEvenIfNothingWasWritten(String pattern) throws IOException {
    try (Tier old = open(uri(pattern, 100));
        Tier fresh = open(uri(pattern, 5000) + RESET)) {
      assertThatIOException().isThrownBy(() -> old.put(key(0), key(0), Tier.NEVER));
      assertThat(fresh.put(key(0), new byte[5000], Tier.NEVER)).isTrue();
    }
  }

  @Test
  void theBuildersResetToo() throws IOException {
    put(uri(MTAC, 100));
    try (MtacStore store = MtacStore.at(file()).width(40).resetWhenMismatched(true).open()) {
      store.add(new byte[20], Arrays.copyOf(key(1), 40));
    }
    assertThat(info(MTAC)).containsEntry("width", 40).containsEntry("record-width", 40);
    Files.delete(file());
    put(uri(STUMBLE, 100));
    var options = new StumbleCacheOptions(20, 8192);
    try (var cache = StumbleCache.at(file()).options(options).resetWhenMismatched(true).open()) {
      assertThat(cache.options()).isEqualTo(options);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "mtac:%s?width=10, 20, 11, width is 10 bytes; raise width",
    "mtac:%s?width=10&keys=raw, 19, 10, 'exactly 20 bytes, not 19'",
    "mtac:%s?width=10&keys=raw, 20, 9, 'width, 10 bytes'",
    "mtac:%s?width=10&keys=raw, 20, 10, cannot expire",
    "stumble:%s?items=1, 8, 4097, 4096 bytes; raise item-size",
    "stumble:%s?items=1&keys=raw, 7, 1, 'exactly 8 bytes, not 7'",
    "stumble:%s?items=1&when-full=refuse, 8, 1, 'when-full=evict, or raise items'"
  })
  void aRefusalNamesTheLimit(String pattern, int keyBytes, int valueBytes, String reason)
      throws IOException {
    try (Tier tier = open(pattern.formatted(file()))) {
      tier.put(key(0), key(0), Tier.NEVER);
      assertThat(tier.put(new byte[keyBytes], new byte[valueBytes], 1L << 60)).isFalse();
      assertThat(tier.whyRefused(new byte[keyBytes], new byte[valueBytes], 1L << 60))
          .contains(reason);
    }
  }
}
