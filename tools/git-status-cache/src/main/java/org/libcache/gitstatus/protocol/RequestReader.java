package org.libcache.gitstatus.protocol;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.async.ByteArrayFeeder;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;

/**
 * Cuts one connection's bytes into requests. Nothing marks the end of one but its own syntax, so
 * brackets are counted here, and a parser then judges the result.
 *
 * <p>After a request that is not JSON, the rest of its line is dropped, and so are following lines
 * that have come with it and look like more of it.
 */
public final class RequestReader {
  static final int MOST_BYTES = 64 << 10;

  private static final JsonFactory FACTORY = new JsonFactory();

  private final Consumer<Request> requests;
  private byte[] bytes = new byte[512];
  private int length;
  private int depth;
  private boolean inString;
  private boolean isEscaped;
  private boolean isTooLarge;

  public RequestReader(Consumer<Request> requests) {
    this.requests = requests;
  }

  /** Takes what one read gave, and passes on each request that it completes. */
  public void accept(byte[] input) {
    int at = 0;
    while (at < input.length) {
      byte next = input[at++];
      if (length == 0 && isBetweenRequests(next)) {
        continue;
      }
      if (next == '{' && beginsAnother()) {
        end();
        reset();
      }
      boolean isComplete = add(next);
      boolean isPause = at == input.length || (next == '\n' && (inString || input[at] == '{'));
      if (isTooLarge && (isComplete || (isPause && next == '\n' && inString))) {
        reset();
      } else if (!isTooLarge && (isComplete || isPause) && !judge(isComplete || isBareWord())) {
        at = isComplete && at < input.length && input[at] == '{' ? at : skipTheRest(input, at - 1);
      }
    }
  }

  /** The client will send no more. */
  public void end() {
    if (length > 0 && !isTooLarge) {
      judge(true);
    }
  }

  /** Says whether a brace here would start a line, where no value can stand. */
  private boolean beginsAnother() {
    if (length == 0 || isTooLarge || bytes[length - 1] != '\n') {
      return false;
    }
    int last = length - 1;
    while (isBetweenRequests(bytes[last])) {
      last--;
    }
    return ":,[".indexOf(bytes[last]) < 0;
  }

  /** White space, or a byte of a byte order mark. */
  private static boolean isBetweenRequests(byte next) {
    return " \t\r\n\u00ef\u00bb\u00bf".indexOf(next & 0xff) >= 0;
  }

  /** Nothing but the end of a line, or of the input, ends a number or a word. */
  private boolean isBareWord() {
    return "{[\"".indexOf(bytes[0]) < 0;
  }

  /** Says whether that completes the request. */
  private boolean add(byte next) {
    if (length == MOST_BYTES && !isTooLarge) {
      isTooLarge = true;
      requests.accept(Request.TOO_LARGE);
    } else if (!isTooLarge) {
      bytes = length < bytes.length ? bytes : Arrays.copyOf(bytes, 2 * length);
      bytes[length++] = next;
    }
    if (isBareWord()) {
      return next == '\n';
    }
    if (inString) {
      inString = isEscaped || next != '"';
      isEscaped = !isEscaped && next == '\\';
    } else {
      inString = next == '"';
      depth += next == '{' || next == '[' ? 1 : next == '}' || next == ']' ? -1 : 0;
    }
    return depth <= 0 && !inString;
  }

  /** Passes on the request if it is whole, or cannot become JSON. Says false in the latter case. */
  private boolean judge(boolean isWhole) {
    Request request;
    try (JsonParser parser = FACTORY.createNonBlockingByteArrayParser()) {
      ((ByteArrayFeeder) parser.getNonBlockingInputFeeder()).feedInput(bytes, 0, length);
      request = parse(parser, isWhole);
    } catch (IOException | RuntimeException e) {
      request = Request.INVALID;
    }
    if (isWhole || request.fault() != null) {
      reset();
      requests.accept(request);
    }
    return request.fault() == null;
  }

  private static Request parse(JsonParser parser, boolean isWhole) throws IOException {
    Double version = null;
    Map<String, String> texts = new HashMap<>();
    int values = 0;
    for (JsonToken token = parser.nextToken(); token != null; token = parser.nextToken()) {
      if (token == JsonToken.NOT_AVAILABLE && !isWhole) {
        return Request.EMPTY;
      } else if (token == JsonToken.NOT_AVAILABLE) {
        parser.getNonBlockingInputFeeder().endOfInput();
      } else if (parser.getParsingContext().inRoot()) {
        values++;
      } else if (token.isScalarValue() && parser.getParsingContext().getNestingDepth() == 1) {
        String field = String.valueOf(parser.currentName());
        if (field.equals("Version")) {
          version = token.isNumeric() ? parser.getDoubleValue() : null;
        } else if (token == JsonToken.VALUE_STRING) {
          texts.put(field, parser.getText());
        } else {
          texts.remove(field);
        }
      }
    }
    return values == 1 ? new Request(null, version, texts) : Request.INVALID;
  }

  private static int skipTheRest(byte[] input, int last) {
    int at = last + 1;
    while (at < input.length && (input[at - 1] != '\n' || " \t}]\"".indexOf(input[at]) >= 0)) {
      at++;
    }
    return at;
  }

  private void reset() {
    bytes = bytes.length > 4096 ? new byte[512] : bytes;
    length = 0;
    depth = 0;
    inString = false;
    isEscaped = false;
    isTooLarge = false;
  }
}
