package org.libcache.tier;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StoreUriTest {
  @Test
  void charactersStandForThemselvesUnlessPercentEncoded() {
    StoreUri uri = StoreUri.parse("MTAC:/a b/100%/why%3F+?size=4KiB&write=BACK&note=a%26b=c&");
    assertThat(uri.scheme()).isEqualTo("mtac");
    assertThat(uri.path()).hasToString("/a b/100%/why?+");
    assertThat(uri.size("size")).hasValue(4096);
    assertThat(uri.option("note")).isEqualTo("a&b=c");
    assertThat(uri.writeMode()).isEqualTo(WriteMode.BACK);
  }

  @Test
  void aRelativePathThatIsNotAsciiWorksInAnyLocale() {
    assertThat(StoreUri.parse("mtac:dir/caf\u00e9").path().toUri().getRawPath())
        .endsWith("/api/dir/caf%C3%A9");
  }

  @ParameterizedTest
  @CsvSource({
    "90, 90000",
    "250MS, 250",
    "0.0001s, 1",
    "1.5h, 5400000",
    "1h30m, 5400000",
    "2 days 1 sec, 172801000",
    "1w, 604800000",
    "PT1M, 60000",
    "99999999999999999999d, 9223372036854775807"
  })
  void timesTakeTheUsualSpellings(String text, long millis) {
    assertThat(StoreUri.parse("x:?ttl=" + text).duration("ttl").orElseThrow()).hasMillis(millis);
  }

  @ParameterizedTest
  @CsvSource({"0", "-1s", "1h30", "h", "1 month", "1e3", "P1Y", "PT-1S"})
  void otherTimesAreRefused(String text) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> StoreUri.parse("x:?ttl=" + text).duration("ttl"))
        .withMessageStartingWith("ttl=" + text + " must be a time");
  }

  @Test
  void secretsAreNotShown() {
    assertThat(StoreUri.parse("redis://me:secret@host:1/0?password-file=x"))
        .hasToString("redis://host:1/0");
    StoreUri bare = StoreUri.parse("redis://se?cr%65t@host?prefix=a@b");
    assertThat(bare).hasToString("redis://host");
    assertThat(bare.rawLocation()).isEqualTo("//se?cr%65t@host");
    assertThat(bare.option("prefix")).isEqualTo("a@b");
  }

  @ParameterizedTest
  @CsvSource({
    "/just/a/path, starts with a scheme",
    "mtac:, needs a path",
    "mtac:f?size, size has no value",
    "mtac:f?size=1&size=2, size is given twice",
    "mtac:f?size=big, size=big must be a size",
    "mtac:f?write=never, write=never must be through or back",
    "mtac:f?colour=red, no option colour"
  })
  void aFaultIsNamed(String text, String message) {
    assertThatIllegalArgumentException()
        .isThrownBy(
            () -> {
              StoreUri uri = StoreUri.parse(text);
              uri.allowOnly("size");
              uri.size("size");
              uri.path();
            })
        .withMessageContaining(message);
  }
}
