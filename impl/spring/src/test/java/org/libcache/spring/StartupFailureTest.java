package org.libcache.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.libcache.redis.testing.RedisServer;

/** Bad properties stop an application, which says why and keeps its password to itself. */
class StartupFailureTest {
  private static final String SECRET = "hunter2";

  @TempDir Path directory;

  /** Returns the log. Boot's report is in it, and the stack trace is added. */
  private static String failToStart(String... properties) {
    PrintStream original = System.out;
    var log = new ByteArrayOutputStream();
    try (PrintStream out = new PrintStream(log, true, UTF_8)) {
      System.setOut(out);
      Throwable failure = catchThrowable(() -> Application.start(properties).close());
      assertThat(failure).as("the failure of the start").isNotNull();
      failure.printStackTrace(out);
    } finally {
      System.setOut(original);
    }
    assertThat(log.toString(UTF_8)).doesNotContain(SECRET);
    return log.toString(UTF_8).replaceFirst("(?s).*FAILED TO START.*?Description:\\s*", "");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          caches.prices.tiers=REDIS | libcache.caches.prices.tiers needs libcache.caches.prices.codec to name a org.libcache.Codec bean; the application has text
          defaults.tiers=REDIS caches.prices.codec=text | libcache.defaults.tiers needs libcache.defaults.codec
          defaults.tiers=REDIS defaults.codec=length | libcache.defaults.codec is length, which is no Codec bean; the application has text
          caches.prices.tier=REDIS | there is no property libcache.caches.prices.tier; libcache.defaults and libcache.caches.NAME have count-limit, cost, cost-limit,
          cache.prices.tiers=REDIS | there is no property libcache.cache.prices.tiers;
          caches.tiers=REDIS | there is no property libcache.caches.tiers;
          caches.shop.prices.tiers=REDIS | there is no property libcache.caches.shop.prices.tiers;
          defaults.tiers=REDIS?prefx=a defaults.codec=text | cache futurePrices cannot open its redis tier: redis has no option prefx
          defaults.tiers=redis://localhost:1,hunter2@localhost defaults.codec=text | libcache.defaults.tiers[1]: a store's URI starts with a scheme
          defaults.tiers=redis://:a?b=1&hunter2@localhost defaults.codec=text | libcache.defaults.tiers[0]: an option has no value, or a password has a ?
          defaults.tiers=reds://:hunter2@localhost defaults.codec=text | libcache.defaults.tiers[0]: no store has the scheme reds
          defaults.tiers=stumble:DIR defaults.codec=text | cache futurePrices cannot open its stumble tier: DIR/futurePrices.stumble does not exist yet
          defaults.tiers=stumble:?name=shop defaults.codec=text | libcache.defaults.tiers[0]: each cache needs a store of its own
          defaults.tiers=mtac:DIR?keys=raw defaults.codec=text | libcache.defaults.tiers[0]: keys=raw cannot
          caches.prices.cost-limit=64MB | libcache.caches.prices.cost-limit needs libcache.caches.prices.cost to name
          caches.prices.time-to-live=-1s | libcache.caches.prices.time-to-live is negative
          caches.prices.count-limit=many | Failed to bind properties under 'libcache.caches.prices.count-limit'
          """)
  void theReportNamesTheCause(String properties, String sentence) {
    String[] each =
        Stream.of(properties.split(" "))
            .map(text -> text.replace("REDIS", "redis://:" + SECRET + "@localhost:1"))
            .map(text -> "libcache." + text.replace("DIR", directory.toString()))
            .toArray(String[]::new);
    assertThat(failToStart(each)).startsWith(sentence.replace("DIR", directory.toString()));
  }

  @Test
  void aCacheThatIsNotListedIsTakenForAMisspelling() {
    assertThat(
            failToStart("spring.cache.cache-names=prices", "libcache.caches.prcies.count-limit=1"))
        .startsWith("libcache.caches has prcies, but spring.cache.cache-names has only [prices]");
  }

  @Test
  void aWrongPasswordStopsTheStart() throws IOException {
    try (RedisServer redis = new RedisServer(directory, "--requirepass", "other")) {
      String uri = redis.uri().replace("//", "//:" + SECRET + "@") + "?timeout=1m";
      assertThat(failToStart("libcache.defaults.tiers=" + uri, "libcache.defaults.codec=text"))
          .startsWith("cache futurePrices cannot open its redis tier: ")
          .contains("password");
    }
  }
}
