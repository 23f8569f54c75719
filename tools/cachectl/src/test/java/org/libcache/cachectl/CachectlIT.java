package org.libcache.cachectl;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.libcache.redis.testing.RedisServer;
import org.libcache.testing.Command;
import org.libcache.testing.Command.Result;
import org.libcache.testing.Tree;

/** The installed command. */
class CachectlIT {
  private static final Path CACHECTL = Tree.BUILT.prefix().resolve("bin/cachectl");
  private static final String ONE = "01".repeat(20);
  private static final String TWO = "FE".repeat(20);
  private static final Result NO = new Result(1, "", "");

  @TempDir Path directory;

  private Command cachectl(Object... arguments) {
    return Command.program(Stream.concat(Stream.of(CACHECTL), Stream.of(arguments)).toArray())
        .in(directory);
  }

  @Test
  void aStoreIsFilledReadAndEmptied() throws IOException {
    Path input = Files.writeString(directory.resolve("input"), "abc");
    String token = "12".repeat(20);
    cachectl("put", "mtac:a \"b\"?validity=" + token, TWO, input).succeedsSilently();
    String uri = "mtac:a \"b\"";
    cachectl("put", uri, ONE).reading(input).succeedsSilently();
    assertThat(cachectl("get", uri, TWO).output()).isEqualTo("abc");
    assertThat(cachectl("list", uri).output()).isEqualTo(ONE + "\n" + "fe".repeat(20) + "\n");
    assertThat(cachectl("info", uri, "--json").output())
        .contains(
            "a \\u0022b\\u0022\"", "\"width\": 3, \"validity\": \"" + token + "\", \"records\": 2");
    cachectl("remove", uri, TWO).succeedsSilently();
    assertThat(cachectl("remove", uri, TWO).run()).isEqualTo(NO);
    cachectl("verify", uri).succeedsSilently();
    Files.writeString(directory.resolve("a \"b\""), "x", StandardOpenOption.APPEND);
    assertThat(cachectl("verify", uri).run())
        .isEqualTo(new Result(1, "the file ends 1 bytes into a record\n", ""));
    cachectl("clear", uri).succeedsSilently();
    assertThat(cachectl("get", uri, ONE).run()).isEqualTo(NO);
  }

  @Test
  void aTiersFileIsCheckedAndLeftAsItIs() throws IOException {
    Path samples = Tree.ROOT.resolve("impl/mtac/src/test/resources");
    Path file = Files.copy(samples.resolve("v1-tier"), directory.resolve("v1-tier"));
    Files.copy(samples.resolve("v1-tier.journal"), directory.resolve("v1-tier.journal"));
    cachectl("verify", "mtac:v1-tier?width=8").succeedsSilently();
    assertThat(cachectl("info", "mtac:v1-tier").output()).contains("records: 2\n");
    assertThat(file).hasSameBinaryContentAs(samples.resolve("v1-tier"));
    assertThat(directory.toFile().list()).hasSize(2);

    byte[] bytes = Files.readAllBytes(file);
    bytes[32 + 20 + 28] ^= 1;
    bytes[32 + 56 + 20 + 28] ^= 1;
    Files.write(file, bytes);
    assertThat(cachectl("verify", "mtac:v1-tier?width=8").run().out())
        .matches("record \\d fails its checksum\n");
  }

  @Test
  void aRedisTierIsFilledCheckedAndEmptied() throws IOException {
    Path input = Files.writeString(directory.resolve("input"), "abc");
    String uri;
    try (RedisServer server = new RedisServer(directory)) {
      uri = server.uri().replace("//", "//:s3cr3t@") + "?prefix=p";
      cachectl("put", uri, "é\\x00", input).succeedsSilently();
      assertThat(cachectl("get", uri, "\\xc3\\xA9\\x00").output()).isEqualTo("abc");
      server.cli("MSET", "p#text", "x", "other", "x");
      assertThat(cachectl("list", uri).output()).isEqualTo("\\xc3\\xa9\\x00\ntext\n");
      assertThat(cachectl("info", uri).output()).contains("records: 2").doesNotContain("s3cr3t");
      assertThat(cachectl("verify", uri).run())
          .isEqualTo(new Result(1, "the value of text is damaged, or is another program's\n", ""));
      cachectl("clear", uri).succeedsSilently();
      assertThat(server.cli("KEYS", "*")).isEqualTo("other");
    }
    assertThat(cachectl("get", uri, "k").run().err()).contains("Connection refused");
    assertThat(cachectl("lsit", uri).run().err()).contains("lsit").doesNotContain("s3cr3t");
  }

  @Test
  void aStumbleCacheIsFilledAndDescribed() throws IOException {
    Path input = Files.writeString(directory.resolve("input"), "abc");
    cachectl("put", "stumble:s?items=2", "0xffffffffffffffff", input).succeedsSilently();
    cachectl("put", "stumble:s", 7, input).succeedsSilently();
    assertThat(cachectl("put", "stumble:s", 8, input).run().err())
        .matches("cachectl: /.*/s is full, with 2 items\n");
    assertThat(cachectl("list", "stumble:s").output()).isEqualTo("7\n18446744073709551615\n");
    assertThat(cachectl("get", "stumble:s", 7).output()).isEqualTo("abc");
    assertThat(cachectl("info", "stumble:s", "--json").output())
        .contains("\"fill\": 1.0000", "\"queries-per-second\": 0.0000", "\"stores\": 2");
    cachectl("verify", "stumble:s").succeedsSilently();
  }

  @Test
  void aNewKeyOpensAnEncryptedStore() throws IOException {
    Files.writeString(directory.resolve("key"), cachectl("keygen").output());
    Path input = Files.writeString(directory.resolve("input"), "abc");
    String id = Command.tool("sha256sum", input).output().substring(0, 64);
    String uri = "restic:cache?key-file=key";
    cachectl("put", uri, id, input).succeedsSilently();
    assertThat(cachectl("get", uri, id).output()).isEqualTo("abc");
    Command info = cachectl("info", uri).with("RESTIC_REPOSITORY", "r");
    assertThat(info.with("RESTIC_PASSWORD_FILE", "p").output()).contains("records: 1\n");
  }

  /** The script shows the command a terminal. Unlocking takes long enough for progress to show. */
  @Test
  void aRepositoryIsWarmedWithProgressAndReadThrough() throws IOException {
    Files.writeString(directory.resolve("password"), "secret\n");
    String restic = "restic -q --no-cache -r repo -p password ";
    Command.tool("sh", "-c", restic + "init && " + restic + "backup password")
        .in(directory)
        .output();
    String uri = "restic:cache?repo=repo&password-file=password";
    String warm = "'%s' warm '%s'".formatted(CACHECTL, uri);
    assertThat(Command.tool("script", "-qec", warm, "/dev/null").in(directory).output())
        .contains("warming 100%");
    String snapshot = "snapshots/" + directory.resolve("repo/snapshots").toFile().list()[0];
    assertThat(cachectl("list", uri).output().lines()).hasSize(3).contains(snapshot);
    assertThat(cachectl("get", uri, snapshot).output()).contains("/password\"]");

    Path name = Files.writeString(directory.resolve("name"), "\ufefflocal:repo\r\n");
    Files.createSymbolicLink(directory.resolve("local:odd"), Path.of("repo"));
    for (Command list :
        List.of(
            cachectl("list", "restic:cache").with("RESTIC_REPOSITORY", "local:repo"),
            cachectl("list", "restic:cache").with("RESTIC_REPOSITORY_FILE", name),
            cachectl("list", "restic:cache?repo=local:repo").with("RESTIC_REPOSITORY", "other"),
            cachectl("list", "restic:cache?repo=local:odd"))) {
      assertThat(list.with("RESTIC_PASSWORD_FILE", "password").output()).contains(snapshot);
    }
  }

  @Test
  void aRemoteRepositoryIsRefusedWithoutItsPassword() {
    assertThat(cachectl("warm", "restic:c").with("RESTIC_REPOSITORY", "rest:me:s3cr3t@").run())
        .isEqualTo(new Result(2, "", "cachectl: RESTIC_REPOSITORY must be a local directory\n"));
  }

  @ParameterizedTest
  @CsvSource({
    "info mtac:absent, there is no store at",
    "get mtac:absent 12, 40 hex digits",
    "list mtac:absent?size=1, no option size",
    "list mtac:/proc/version, not an MTAC file",
    "verify stumble:absent, there is no store at",
    "put stumble:absent 1, needs items",
    "info stumble:?name=x, STUMBLECACHE_LOCATION",
    "warm mtac:absent, nothing behind it",
    "info restic:c, either repo and password-file",
    "info restic:c?key-file=absent, cannot read the key file",
    "info restic:c?repo=r, no password-file or RESTIC_PASSWORD_FILE",
    "info restic:c?repo=local:&password-file=p, repo names no directory",
    "frobnicate, frobnicate",
    "help frobnicate, frobnicate",
    "get, Missing required"
  })
  void anErrorIsOneSentenceAndCreatesNothing(String arguments, String reason) {
    Result result = cachectl((Object[]) arguments.split(" ")).run();
    assertThat(result.err()).matches("cachectl: .*\n").contains(reason);
    assertThat(result.status()).isEqualTo(2);
    assertThat(directory).isEmptyDirectory();
  }

  @Test
  void theVersionIsTheLibrarys() {
    Path file = Tree.BUILT.prefix().resolve("lib/pkgconfig/libcache.pc");
    String version = Command.tool("sed", "-n", "s/^Version: //p", file).output();
    assertThat(cachectl("--version").output()).isEqualTo("cachectl " + version);
  }

  @Test
  void thereIsHelpAndCompletion() {
    assertThat(cachectl("help").output()).isEqualTo(cachectl("--help").output());
    assertThat(cachectl("help", "put").output()).isEqualTo(cachectl("put", "--help").output());
    assertThat(cachectl("put", "--help").output()).contains("URI KEY [FILE]");
    Path script = Tree.BUILT.prefix().resolve("share/bash-completion/completions/cachectl");
    String complete =
        ". \"$0\"; COMP_WORDS=(cachectl ver); COMP_LINE='cachectl ver'; COMP_CWORD=1; _complete_cachectl; echo $COMPREPLY";
    assertThat(Command.tool("bash", "-c", complete, script).output()).isEqualTo("verify\n");
  }
}
