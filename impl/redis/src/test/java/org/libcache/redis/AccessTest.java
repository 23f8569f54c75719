package org.libcache.redis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.libcache.Cache;
import org.libcache.Errno;
import org.libcache.redis.testing.RedisServer;
import org.libcache.tier.Tier;

/** Bad URIs, passwords, rights and TLS. */
class AccessTest extends Hosts {
  private void check(Tier tier) throws IOException {
    byte[] value = new byte[100_000];
    new SplittableRandom(1).nextBytes(value);
    tier.put(bytes("k"), value, Tier.NEVER);
    assertThat(tier.get(bytes("k")).value()).isEqualTo(value);
    tier.clear();
  }

  private void checkRefused(String uri, String message) {
    assertThatThrownBy(() -> cache(uri))
        .hasMessageContaining(message)
        .satisfies(
            failure -> {
              for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
                assertThat(cause.toString()).doesNotContain("s3c", "r3t");
              }
            });
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          redis:s3cr3t@localhost                   | must look like redis://
          redis://:s3cr3t@localhost/zero           | must look like redis://
          redis://:s3c?r3t@localhost:x             | must look like redis://
          redis://:s3c?r3t&x=y&z@localhost         | a password has a ? for %3F
          redis://:s3c?r3t=x@localhost             | must look like redis://
          redis://user:123?s3cr3t=x@localhost      | has no such option
          redis://localhost:99999                  | the port must be
          redis://localhost?password=s3cr3t        | redis has no option password;
          redis://:s3cr3t@localhost?password-file=x | not both
          redis://localhost?password-file=/no/such | cannot read the password file /no/such
          redis://localhost?password-file=/dev/null | is empty
          redis://localhost?prefix=a#b             | prefix must be
          redis://localhost?timeout=2h             | timeout must be
          redis://localhost?ttl=soon               | ttl=soon must be
          redis://localhost?ca-file=x              | need rediss://
          rediss://localhost?cert-file=x           | go together
          rediss://localhost?ca-file=/dev/null     | no certificate in PEM form
          """)
  void aBadUriIsNamedBeforeAnyConnectionAndKeepsItsSecret(String uri, String message) {
    checkRefused(uri, message);
  }

  @Test
  void aPasswordMayBeInTheUriOrInAFileThatChanges() throws Exception {
    startServer("--requirepass", "s3c@:?r3t");
    String place = "127.0.0.1:" + server.port();
    check(tier("redis://:s3c@:%3Fr3t@" + place));
    try (Tier built =
        RedisTierBuilder.at("127.0.0.1", server.port()).password("s3c@:?r3t").open()) {
      check(built);
    }
    checkRefused("redis://" + place, "it wants a password");
    checkRefused("redis://:s3cr3t@" + place, "refused the user or password");
    checkRefused("redis://:s3c@:%3Fr3t@" + place + "/16", "DB index is out of range");
    Path file = Files.writeString(directory.resolve("password"), "\ufeffs3c@:?r3t\r\n");
    Tier tier = tier("redis://" + place + "?password-file=" + file);
    server.cli("-a", "s3c@:?r3t", "CONFIG", "SET", "requirepass", "changed");
    Files.writeString(file, "changed\n");
    check(tier);
  }

  @Test
  void theRightsThatTheManualListsAreEnough() throws Exception {
    startServer();
    String manual = Files.readString(Path.of("../../docs/redis.md"));
    String rights = manual.lines().filter(line -> line.startsWith("~app#")).findAny().orElseThrow();
    server.cli(("ACL SETUSER app on >s3cr3t " + rights).split(" "));
    String uri = "redis://app:s3cr3t@127.0.0.1:" + server.port() + "/1";
    check(tier(uri + "?prefix=app"));
    checkRefused(uri + "?prefix=other", "NOPERM");
    String more = manual.lines().filter(line -> line.startsWith("~#app#")).findAny().orElseThrow();
    server.cli(("ACL SETUSER app " + more).split(" "));
    check(tier(uri + "?prefix=app&namespace=v2"));
  }

  @Test
  void aServerThatLacksHelloDoesNotEchoThePassword() throws Exception {
    startServer("--rename-command", "HELLO", "");
    checkRefused("redis://:s3cr3t@127.0.0.1:" + server.port(), "lacks the command HELLO");
  }

  @ParameterizedTest
  @CsvSource({
    "CLIENT, CLIENT TRACKING",
    "SUBSCRIBE, SUBSCRIBE",
    "PING, PING",
    "SELECT, SELECT",
    "GET, GET",
    "SET, SET",
    "UNLINK, UNLINK",
    "PUBLISH, PUBLISH",
    "SCAN, SCAN"
  })
  void aMissingCommandIsNamed(String missing, String named) throws Exception {
    startServer("--rename-command", missing, "");
    assertThatThrownBy(() -> check(tier(server.uri() + "/1")))
        .hasMessageContaining("lacks the command " + named + ",");
  }

  @ParameterizedTest
  @CsvSource({"TLSv1.2, rediss", "TLSv1.3, valkeys"})
  void aMissingOrWrongClientCertificateFailsTheAdding(String version, String scheme)
      throws Exception {
    Path own = RedisServer.certify(directory, "own");
    Path stranger = RedisServer.certify(directory, "stranger");
    Path forged = RedisServer.certify(Files.createDirectory(directory.resolve("forged")), "own");
    List<String> options = new ArrayList<>(List.of(RedisServer.tlsOptions(own)));
    options.addAll(List.of("--tls-protocols", version));
    startServer(options.toArray(String[]::new));
    String uri = scheme + "://localhost:" + server.port() + "?timeout=30s&ca-file=" + own;
    check(tier(uri + "&cert-file=" + own + "&key-file=" + own));
    // The server's alert races with our writes.
    for (int round = 0; round < 5; round++) {
      checkRefused(uri, "client certificate");
      checkRefused(uri + "&cert-file=" + stranger + "&key-file=" + stranger, "client certificate");
      checkRefused(uri + "&cert-file=" + forged + "&key-file=" + forged, "client certificate");
      checkRefused(uri + "&cert-file=" + own + "&key-file=" + stranger, "client certificate");
    }
  }

  @Test
  void tlsChecksBothSidesAndOutlastsSilenceAndARestart() throws Exception {
    String pem = RedisServer.certify(directory, "own").toString();
    String stranger = RedisServer.certify(directory, "stranger").toString();
    startServer(RedisServer.tlsOptions(Path.of(pem)));
    String identity = "&cert-file=" + pem + "&key-file=" + pem;
    String uri = "rediss://localhost:" + server.port() + "?ca-file=" + pem + identity;
    check(tier(uri));
    checkRefused(uri.replace("localhost", "127.0.0.1"), "No subject alternative names");
    checkRefused(uri.replace("ca-file=" + pem, "ca-file=" + stranger), "TLS failed");
    checkRefused("rediss://localhost:" + server.port(), "TLS failed");

    Cache<String, String> cache = cache(uri);
    cache.put("k", "v", 1);
    Thread.sleep(1200); // The link's reads time out meanwhile, which TLS must survive.
    settle(cache, "k", "v");
    assertThat(cache.stats().evictions()).isZero();
    server.close();
    server.start();
    await(() -> get(cache, "k") == null && cache.remove("k") == Errno.ENOENT);
  }
}
