package org.libcache.restic.internal;

import com.fasterxml.jackson.core.JacksonException;
import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;

/**
 * The fields of one JSON object. Whatever is wrong is an {@link IllegalArgumentException} that
 * quotes none of the text, since that may be secret.
 */
final class Json {
  /** Buffers that stayed on a container's threads would keep our class loader alive. */
  private static final JsonFactory FACTORY =
      JsonFactory.builder()
          .disable(JsonFactory.Feature.USE_THREAD_LOCAL_FOR_BUFFER_RECYCLING)
          .build();

  /** Is shown each object as it ends, so inner ones first. */
  interface Visitor {
    /** The name is that of the field that has the object, or its array; or empty. */
    void visit(String name, Json object);
  }

  private final Map<String, String> fields = new HashMap<>();

  private Json() {}

  /** Returns the fields of all the objects in a small document, as if they were of one. */
  static Json flatten(byte[] document) {
    Json all = new Json();
    walk(document, (_, object) -> all.fields.putAll(object.fields));
    return all;
  }

  /** Reads any number of documents that follow one another. */
  static void walk(byte[] documents, Visitor visitor) {
    try (JsonParser parser = FACTORY.createParser(documents)) {
      while (parser.nextToken() != null) {
        walk(parser, "", visitor);
      }
    } catch (IOException e) {
      int line =
          e instanceof JacksonException j && j.getLocation() != null
              ? j.getLocation().getLineNr()
              : 1;
      throw new IllegalArgumentException("line " + line + " is not valid JSON");
    }
  }

  private static void walk(JsonParser parser, String name, Visitor visitor) throws IOException {
    if (parser.currentToken() == JsonToken.START_ARRAY) {
      while (parser.nextToken() != JsonToken.END_ARRAY) {
        walk(parser, name, visitor);
      }
    } else if (parser.currentToken() == JsonToken.START_OBJECT) {
      Json object = new Json();
      for (String field = parser.nextFieldName(); field != null; field = parser.nextFieldName()) {
        if (parser.nextToken().isScalarValue()) {
          object.fields.put(field, parser.getText());
        } else {
          walk(parser, field, visitor);
        }
      }
      visitor.visit(name, object);
    }
  }

  boolean has(String field) {
    return fields.containsKey(field);
  }

  String text(String field) {
    String text = fields.get(field);
    if (text == null) {
      throw new IllegalArgumentException("the field " + field + " is missing");
    }
    return text;
  }

  long number(String field, long least, long most) {
    String text = text(field);
    try {
      long number = Long.parseLong(text);
      if (number >= least && number <= most) {
        return number;
      }
    } catch (NumberFormatException e) {
      // The message below covers it.
    }
    throw new IllegalArgumentException(field + " must be from " + least + " to " + most);
  }

  byte[] base64(String field) {
    String text = text(field);
    try {
      return Base64.getDecoder().decode(text.strip());
    } catch (IllegalArgumentException quotesTheText) {
      throw new IllegalArgumentException("the field " + field + " is not base64");
    }
  }
}
