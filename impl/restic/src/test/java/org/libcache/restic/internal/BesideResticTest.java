package org.libcache.restic.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.catchIOException;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.files.testing.Jvm;
import org.libcache.restic.ResticCache;
import org.libcache.tier.Inspector;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;

/** A directory that the real restic has filled, and goes on using. */
@Timeout(120)
class BesideResticTest {
  private static final byte[] KEY = {1};
  private static final FileTime LONG_AGO = FileTime.from(Instant.now().minus(Duration.ofDays(40)));

  private static Restic restic;

  @TempDir Path cache;
  private Path home;

  @BeforeAll
  static void makeRepository(@TempDir Path directory) throws Exception {
    restic = Restic.init(directory, 2);
    for (int i = 0; i < 40; i++) {
      Files.createFile(Files.createDirectories(directory.resolve("trees/" + i)).resolve("" + i));
    }
    restic.run("backup", "--no-cache", directory.resolve("trees"));
  }

  @BeforeEach
  void letResticCache() throws Exception {
    restic.run("ls", "latest", "--no-lock", "--cache-dir", cache);
    home = cache.resolve(cache.toFile().list((_, name) -> Id.isName(name))[0]);
  }

  private Inspector inspect(String options) throws IOException {
    String uri = "restic:%s?repo=%s&password-file=%s%s";
    return new ResticProvider()
        .inspect(
            StoreUri.parse(uri.formatted(cache, restic.root(), restic.passwordFile(), options)));
  }

  private List<Path> metadata() throws IOException {
    List<Path> files = new ArrayList<>(Disk.files(home.resolve("index")));
    files.addAll(Disk.files(home.resolve("snapshots")));
    return files;
  }

  @Test
  void everyUseByAHandleThatStaysOpenSavesTheDirectoryFromCleanup() throws Exception {
    try (Tier tier = restic.cacheIn(cache).openTier();
        ResticCache store = restic.cacheIn(cache).open()) {
      tier.put(KEY, KEY, Tier.NEVER);
      String snapshot = store.snapshots().getFirst();
      List<Callable<?>> uses =
          List.of(
              () -> tier.put(KEY, KEY, Tier.NEVER),
              () -> tier.get(new byte[0]),
              () -> tier.remove(new byte[0]),
              () -> store.blob("" + Id.of(KEY)),
              () -> store.snapshot(snapshot),
              store::indexes,
              () -> tier.get(KEY));
      for (Callable<?> use : uses) {
        Files.setLastModifiedTime(home, LONG_AGO);
        use.call();
        restic.run("cache", "--cleanup", "--cache-dir", cache);
        assertThat(home).as("after use %d", uses.indexOf(use)).exists();
      }
    }
    Files.setLastModifiedTime(home, LONG_AGO);
    try (Inspector inspector = inspect("")) {
      inspector.info();
    }
    restic.run("cache", "--cleanup", "--cache-dir", cache);
    assertThat(home).as("after only a look").doesNotExist();
  }

  @ParameterizedTest
  @ValueSource(strings = {"2", "\ufeff 10\r\n", "one"})
  void aHomeOfAnotherVersionIsLeftAlone(String version) throws Exception {
    Map<Path, Id> before;
    try (Tier tier = restic.cacheIn(cache).openTier();
        ResticCache early = restic.cacheIn(cache).open()) {
      tier.put(KEY, KEY, Tier.NEVER);
      tier.flush();
      Files.writeString(home.resolve("version"), version);
      Files.createFile(Files.createDirectories(home.resolve("index/00")).resolve("0".repeat(64)));
      Files.setLastModifiedTime(home, LONG_AGO);
      before = Disk.contents(home);
      tier.get(KEY);
      assertThat(early.index("0".repeat(64))).isNull();
      assertThatIOException().isThrownBy(() -> tier.put(KEY, new byte[2], Tier.NEVER));
      assertThatIOException().isThrownBy(tier::clear);
    }
    assertThatIOException()
        .isThrownBy(restic.cacheIn(cache)::openTier)
        .withMessageStartingWith(home.resolve("version") + " names a version");
    try (ResticCache store = restic.cacheIn(cache).open()) {
      String tree = Json.flatten(store.snapshot(store.snapshots().getFirst())).text("tree");
      assertThat(store.blob(tree)).asString(UTF_8).startsWith("{\"nodes\"");
      assertThatIOException().isThrownBy(store::clear);
      assertThatIOException().isThrownBy(() -> store.warm(_ -> {}));
    }
    Files.writeString(cache.resolve("version"), "0");
    Path keyFile = Files.writeString(cache.resolve("key"), ResticCache.newKey());
    ResticCache.in(cache).keyFile(keyFile).open().close();
    assertThat(Disk.contents(home)).isEqualTo(before);
    assertThat(Files.getLastModifiedTime(home)).isEqualTo(LONG_AGO);
  }

  @ParameterizedTest
  @ValueSource(strings = {"0", "", "1\r\n"})
  void aVersionThatIsNoHigherIsResticsToRewrite(String version) throws Exception {
    Files.writeString(home.resolve("version"), version);
    List<Path> files = metadata();
    try (Tier tier = restic.cacheIn(cache).openTier()) {
      assertThat(tier.put(KEY, KEY, Tier.NEVER)).isTrue();
    }
    assertThat(metadata()).isEqualTo(files);
    assertThat(Files.readString(home.resolve("version"))).isEqualTo(version);
  }

  @Test
  void warmingWithoutRoomNamesASizeThatDoesAndNothingEvictsTheIndex() throws Exception {
    List<Path> files = metadata();
    String message;
    try (Inspector inspector = inspect("&max-size=128K")) {
      message = catchIOException(() -> inspector.warm(_ -> {})).getMessage();
    }
    assertThat(message).matches("max-size=131072 has no room for \\d+ of 4\\d trees; .*=\\dM");
    try (Tier tier = restic.cacheIn(cache).openTier()) {
      for (byte i = 0; i < 20; i++) {
        byte[] key = {i};
        assertThat(tier.put(key, Arrays.copyOf(key, 10_000), Tier.NEVER)).isTrue();
      }
      assertThat(tier.put(KEY, new byte[60_000], Tier.NEVER)).isFalse();
      assertThat(tier.whyRefused(KEY, new byte[60_000], Tier.NEVER)).contains("index files");
    }
    assertThat(metadata()).hasSize(4).isEqualTo(files);
    try (Inspector inspector = inspect("&" + message.substring(message.lastIndexOf("max-size")))) {
      inspector.warm(_ -> {});
    }
    assertThat(run("", "warm")).contains("WARNING: max-size=131072 has no room");
  }

  /** A limit of zero on the size of files stands in for a full disk. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void clearingWritesNothing(boolean wasOurs) throws Exception {
    if (wasOurs) {
      try (Tier tier = restic.cacheIn(cache).openTier()) {
        tier.put(KEY, KEY, Tier.NEVER);
      }
    }
    assertThat(run("ulimit -f 0;", "clear")).isEmpty();
    assertThat(metadata()).isEmpty();
    assertThat(home.resolve("keys")).doesNotExist();
    assertThat(home.resolve("uses")).doesNotExist();
  }

  private String run(String setUp, String action) throws IOException {
    List<String> words = new ArrayList<>(List.of("sh", "-c", setUp + " exec \"$@\"", "-"));
    words.addAll(
        Jvm.with(
                "-Duser.language=en",
                getClass(),
                restic.root(),
                restic.passwordFile(),
                cache,
                action)
            .command());
    Process process = new ProcessBuilder(words).redirectErrorStream(true).start();
    return new String(process.getInputStream().readAllBytes(), UTF_8);
  }

  /** Clears a cache, or warms it with too little room. */
  public static void main(String[] args) throws IOException {
    var builder = new Restic(Path.of(args[0]), Path.of(args[1])).cacheIn(Path.of(args[2]));
    try (ResticCache store = builder.maxSize(128 << 10).open()) {
      if (args[3].equals("clear")) {
        store.clear();
      } else {
        store.warm(_ -> {});
      }
    }
  }
}
