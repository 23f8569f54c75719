package org.libcache.gitstatus.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RequestReaderTest {
  private static final String TEXT =
      "{\"x\": {\"Path\": [1]},\r\n\"Version\": 1, \"Action\": \"a}\", \"Path\": \"\u00e9\\\"\\\\\"}";
  private static final Request GOOD =
      new Request(null, 1.0, Map.of("Action", "a}", "Path", "\u00e9\"\\"));

  private final List<Request> requests = new ArrayList<>();
  private final RequestReader reader = new RequestReader(requests::add);

  @Test
  void requestsMayComeInAnyPiecesWithOrWithoutALineEnd() {
    byte[] bytes = ("\ufeff" + TEXT + TEXT + "\r\n\ufeff" + TEXT).getBytes(UTF_8);
    for (int size = 1; size <= bytes.length; size++) {
      requests.clear();
      for (int at = 0; at < bytes.length; at += size) {
        reader.accept(Arrays.copyOfRange(bytes, at, Math.min(bytes.length, at + size)));
      }
      assertThat(requests).as("pieces of %d", size).containsExactly(GOOD, GOOD, GOOD);
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "nonsense",
        "{nonsense",
        "}",
        "{\"a\": 1,}",
        "{\n  \"a\": x,\n  \"b\": 2\n}",
        "{\"a\": \"open\n",
        "1 2",
        "{'a': 1}"
      })
  void whatIsNotJsonGetsOneErrorAtOnceAndSpoilsNothingAfterIt(String bad) {
    reader.accept(bad.getBytes(UTF_8));
    assertThat(requests).containsExactly(Request.INVALID);
    reader.accept((bad + "\n" + TEXT).getBytes(UTF_8));
    assertThat(requests).containsExactly(Request.INVALID, Request.INVALID, GOOD);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "[]",
        "12",
        "null",
        "\"text\"",
        "{\"Version\": \"1\", \"Action\": 2, \"Path\": null}"
      })
  void otherValuesHaveNoFields(String text) {
    reader.accept(text.getBytes(UTF_8));
    assertThat(requests).containsExactly(Request.EMPTY);
  }

  @Test
  void oneThatIsCutShortOrTooLargeIsRefused() {
    String large = "{\"Path\": \"" + "}".repeat(2 * RequestReader.MOST_BYTES) + "\"}";
    reader.accept((large + "{x}" + TEXT + "{\"a\": 1\n" + TEXT + "{\"Version\":").getBytes(UTF_8));
    reader.end();
    assertThat(requests)
        .containsExactly(
            Request.TOO_LARGE, Request.INVALID, GOOD, Request.INVALID, GOOD, Request.INVALID);
  }
}
