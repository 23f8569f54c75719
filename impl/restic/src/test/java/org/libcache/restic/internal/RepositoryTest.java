package org.libcache.restic.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import com.github.luben.zstd.ZstdOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.files.FileName;
import org.libcache.files.testing.Jvm;
import org.libcache.restic.ResticCache;
import org.libcache.tier.Tier;

/** The cache in front of repositories, with the real restic as the judge. */
@Timeout(120)
class RepositoryTest {
  @TempDir static Path originals;
  private static List<Restic> versions;

  @TempDir Path directory;
  private Path cache;
  private Restic restic;

  @BeforeAll
  static void makeRepositories() throws Exception {
    versions = List.of(Restic.init(originals, 1), Restic.init(originals, 2));
  }

  @BeforeEach
  void copyRepository() throws Exception {
    cache = directory.resolve("cache");
    restic = versions.getLast().copyTo(directory.resolve("repo"));
  }

  private Map<String, byte[]> blobs() throws Exception {
    Map<String, byte[]> blobs = new TreeMap<>();
    for (String line : restic.list("blobs")) {
      blobs.put(line.substring(5), restic.run("cat", "blob", line.substring(5), "--no-lock"));
    }
    assertThat(blobs).hasSizeGreaterThan(3);
    return blobs;
  }

  private void assertServes(Map<String, byte[]> blobs) throws IOException {
    try (ResticCache store = restic.cacheIn(cache).open()) {
      for (var blob : blobs.entrySet()) {
        assertThat(store.blob(blob.getKey())).isEqualTo(blob.getValue());
      }
      assertThat(store.blob("0".repeat(64))).isNull();
      assertThat(store.snapshot(store.snapshots().getFirst())).asString(UTF_8).contains("\"tree\"");
    }
  }

  private List<Path> cached(String kind) throws IOException {
    return Disk.files(cache).stream().filter(path -> path.toString().contains(kind)).toList();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void everyBlobIsResticsAndOutlivesThePacks(int version) throws Exception {
    restic = versions.get(version - 1).copyTo(directory.resolve("other"));
    Map<String, byte[]> blobs = blobs();
    Map<Path, Id> before = Disk.contents(restic.root());
    assertServes(blobs);
    assertThat(Disk.contents(restic.root())).isEqualTo(before);
    Disk.delete(restic.root().resolve("data"));
    assertServes(blobs);
    try (Tier tier = restic.cacheIn(cache).openRawTier()) {
      String id = blobs.keySet().iterator().next();
      assertThat(tier.get(HexFormat.of().parseHex(id)).value()).isEqualTo(blobs.get(id));
      assertThat(tier.put(HexFormat.of().parseHex(id), new byte[1], Tier.NEVER)).isFalse();
      assertThatIOException()
          .isThrownBy(() -> tier.get(HexFormat.of().parseHex(id)))
          .withMessageEndingWith("the pack is missing");
    }
    for (Path file : Disk.files(cache)) {
      assertThat(Files.readString(file, ISO_8859_1)).doesNotContain("secret", "tree", "encrypt");
    }
  }

  /** The repository's copies are made useless, so only the cache can be the source. */
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void resticUsesWhatWeCachedAndWeWhatItDid(boolean weGoFirst) throws Exception {
    byte[] listing =
        restic.run("ls", "latest", "--no-lock", "--cache-dir", weGoFirst ? directory : cache);
    if (weGoFirst) {
      try (ResticCache store = restic.cacheIn(cache).open()) {
        store.warm(_ -> {});
      }
    }
    for (String kind : List.of("snapshots", "index")) {
      for (Path file : Disk.files(restic.root().resolve(kind))) {
        byte[] zeros = new byte[(int) Files.size(file)];
        Files.delete(file);
        Files.write(file, zeros);
      }
    }
    assertThat(restic.run("ls", "latest", "--no-lock", "--cache-dir", cache)).isEqualTo(listing);
    try (ResticCache store = restic.cacheIn(cache).open()) {
      String tree = Json.flatten(store.snapshot(store.snapshots().getFirst())).text("tree");
      assertThat(store.blob(tree)).asString(UTF_8).startsWith("{\"nodes\"");
    }
  }

  @Test
  void warmingFetchesTreesAndAPruneIsFollowed() throws Exception {
    try (ResticCache store = restic.cacheIn(cache).open()) {
      List<Double> progress = new ArrayList<>();
      store.warm(progress::add);
      assertThat(progress).isSorted().endsWith(1.0).hasSizeGreaterThan(3);
      long cachedBlobs = 0;
      for (String line : restic.list("blobs")) {
        assertThat(store.remove(line.substring(5))).isEqualTo(line.startsWith("tree"));
        cachedBlobs += line.startsWith("tree") ? 1 : 0;
      }
      assertThat(cachedBlobs).isPositive();
      String old = store.snapshots().getFirst();
      restic.backUp(directory.resolve("more"), 2);
      restic.run("forget", old, "--prune", "--max-unused", "0");
      assertThat(store.snapshot(old)).isNull();
      for (var blob : blobs().entrySet()) {
        assertThat(store.blob(blob.getKey())).isEqualTo(blob.getValue());
      }
      assertThat(cached("/snapshots/")).isEmpty();
      assertThat(cached("/index/")).map(path -> "" + path.getFileName()).isEqualTo(store.indexes());
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aDamagedFileIsFetchedAgain(boolean truncate) throws Exception {
    Map<String, byte[]> blobs = blobs();
    assertServes(blobs);
    String uri =
        "restic:" + cache + "?repo=" + restic.root() + "&password-file=" + restic.passwordFile();
    for (String kind : List.of("/blobs/", "/snapshots/", "/index/", "/lock")) {
      for (Path file : cached(kind)) {
        byte[] bytes = Files.readAllBytes(file);
        bytes[10] ^= 1;
        Files.write(file, truncate ? new byte[] {1, 2, 3} : bytes);
      }
    }
    assertThat(Disk.faults(uri)).hasSizeGreaterThan(4);
    assertServes(blobs);
    assertThat(Disk.faults(uri)).isEmpty();
  }

  @Test
  void aCacheThatVanishesOrCannotBeMadeFailsNoRead() throws Exception {
    Map<String, byte[]> blobs = blobs();
    try (ResticCache store = restic.cacheIn(cache).open()) {
      for (var blob : blobs.entrySet()) {
        Disk.delete(cache);
        assertThat(store.blob(blob.getKey())).isEqualTo(blob.getValue());
      }
    }
    assertThat(cache.resolve("version")).hasContent("1");
    assertThat(cache.resolve("CACHEDIR.TAG")).content().startsWith("Signature: 8a477f");
    cache = restic.passwordFile().resolve("not a directory");
    assertServes(blobs);
  }

  @Test
  void aHigherVersionIsIgnoredAndALowerOneRecreated() throws Exception {
    Map<String, byte[]> blobs = blobs();
    assertServes(blobs);
    restic.run("ls", "latest", "--no-lock", "--cache-dir", cache);
    Files.writeString(cache.resolve("version"), "2\n");
    Files.write(cached("/index/").getFirst(), new byte[1]);
    Map<Path, Id> before = Disk.contents(cache);
    assertServes(blobs);
    assertThat(Disk.contents(cache)).isEqualTo(before);

    List<Path> restics = cached("/data/");
    Files.writeString(cache.resolve("version"), "\ufeff 0 \r\n");
    restic.cacheIn(cache).open().close();
    assertThat(cached("/blobs/")).isEmpty();
    assertThat(cached("/data/")).isNotEmpty().isEqualTo(restics);
    assertThat(cached("/version")).hasSize(2).allSatisfy(file -> assertThat(file).hasContent("1"));
  }

  @ParameterizedTest
  @CsvSource({
    "UTF-8, '', ''",
    "UTF-8, '\ufeff', '\r\n'",
    "UTF-8, ' \t\u00a0', '\u3000\n\n'",
    "UTF-16LE, '\ufeff', '\r\n'",
    "UTF-16BE, '\ufeff ', '\r'"
  })
  void aPasswordFileIsReadAsResticReadsIt(String charset, String before, String after)
      throws Exception {
    byte[] bytes = (before + Restic.PASSWORD + after).getBytes(charset);
    Restic same = new Restic(restic.root(), Files.write(directory.resolve("password"), bytes));
    try (ResticCache store = same.cacheIn(cache).open()) {
      assertThat(store.snapshots()).isEqualTo(same.list("snapshots"));
    }
  }

  @Test
  void aWrongPasswordSaysSoAndMakesNothing() throws IOException {
    Path wrong = Files.writeString(directory.resolve("wrong"), Restic.PASSWORD + "\nsecond line");
    assertThatIOException()
        .isThrownBy(ResticCache.in(cache).repository(restic.root(), wrong)::open)
        .withMessage("wrong password for " + restic.root());
    assertThat(cache).doesNotExist();
  }

  @Test
  void resticsOwnKeyOpensAndTheHintedOneIsTriedFirst() throws Exception {
    Path quick = Disk.files(restic.root().resolve("keys")).getFirst();
    byte[] own = Files.readAllBytes(originals.resolve("key2"));
    Files.write(quick.resolveSibling("" + Id.of(own)), own);
    for (Id hinted : List.of(Id.of(own), Id.parse("" + quick.getFileName()))) {
      byte[] password = Restic.PASSWORD.getBytes(UTF_8);
      assertThat(
              Repository.unlock(FileName.of(restic.root()), password, Set.of("" + hinted)).keyName)
          .isEqualTo(hinted);
    }
    Files.delete(quick.resolveSibling("" + Id.of(own)));
    restic.cacheIn(cache).open().close();
    assertThat(new CacheDirectory(FileName.of(cache)).allHints())
        .containsOnly("" + quick.getFileName());
    assertThat(cached("/key/").getFirst()).isEmptyFile();
  }

  @ParameterizedTest
  @CsvSource({"1099511627776, 1, N must be", "1048576, 200, p must be", "3, 1, power of 2"})
  void absurdScryptParametersAreRefused(long n, long p, String reason) throws IOException {
    Files.delete(Disk.files(restic.root().resolve("keys")).getFirst());
    restic.addKey(new byte[0], n, p);
    assertThatIOException().isThrownBy(restic.cacheIn(cache)::open).withMessageContaining(reason);
  }

  @Test
  void soIsABomb() throws Exception {
    ByteArrayOutputStream plain = new ByteArrayOutputStream();
    plain.write(2);
    try (ZstdOutputStream zstd = new ZstdOutputStream(plain, 1)) {
      byte[] zeros = new byte[1 << 20];
      for (int i = 0; i < 520; i++) {
        zstd.write(zeros);
      }
    }
    byte[] sealed = MasterKey.parse(restic.run("cat", "masterkey")).seal(plain.toByteArray());
    Files.write(restic.root().resolve("snapshots/" + Id.of(sealed)), sealed);
    ProcessBuilder reader =
        Jvm.with(
            "-Xmx32m", RepositoryTest.class, restic.root(), restic.passwordFile(), Id.of(sealed));
    assertThat(outcome(reader, Map.of("RESTIC_CACHE_DIR", "" + cache)))
        .contains("more than 512 MiB");
  }

  @Test
  void theDefaultDirectoryFollowsTheEnvironment() throws Exception {
    String snapshot = restic.list("snapshots").getFirst();
    ProcessBuilder reader =
        Jvm.with(RepositoryTest.class, restic.root(), restic.passwordFile(), snapshot);
    assertThat(outcome(reader, Map.of())).contains("set RESTIC_CACHE_DIR, XDG_CACHE_HOME or HOME");
    assertThat(outcome(reader, Map.of("HOME", "" + directory, "XDG_CACHE_HOME", "relative")))
        .isEmpty();
    assertThat(directory.resolve(".cache/restic/version")).exists();
    assertThat(outcome(reader, Map.of("HOME", "" + directory, "XDG_CACHE_HOME", "" + cache)))
        .isEmpty();
    assertThat(cache.resolve("restic/version")).exists();
  }

  private static String outcome(ProcessBuilder builder, Map<String, String> variables)
      throws IOException {
    builder.environment().clear();
    builder.environment().putAll(variables);
    return new String(builder.redirectErrorStream(true).start().getInputStream().readAllBytes());
  }

  /** Reads a snapshot through the default directory. */
  public static void main(String[] args) throws IOException {
    try (ResticCache store =
        ResticCache.inDefaultDirectory().repository(Path.of(args[0]), Path.of(args[1])).open()) {
      store.snapshot(args[2]);
    }
  }
}
