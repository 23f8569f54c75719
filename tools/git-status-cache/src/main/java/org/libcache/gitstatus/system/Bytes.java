package org.libcache.gitstatus.system;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;

/** Converts between text, and strings with one character for each byte. */
public final class Bytes {
  private Bytes() {}

  public static String of(byte[] bytes) {
    return new String(bytes, ISO_8859_1);
  }

  /** A lone surrogate from DC80 to DCFF stands for a byte that is not UTF-8, as in Python. */
  public static String ofText(String text) {
    StringBuilder bytes = new StringBuilder();
    text.codePoints()
        .forEach(
            c -> {
              if (c < 0x80 || (c >= 0xdc80 && c <= 0xdcff)) {
                bytes.append((char) (c & 0xff));
              } else {
                bytes.append(of(Character.toString(c).getBytes(UTF_8)));
              }
            });
    return bytes.toString();
  }

  /** What is not UTF-8 becomes U+FFFD. */
  public static String toText(String bytes) {
    return new String(bytes.getBytes(ISO_8859_1), UTF_8);
  }

  /** Returns the fields, each of which ends in the terminator. */
  public static List<String> fields(String output, char terminator) {
    List<String> fields = new ArrayList<>();
    for (int at = 0; output.indexOf(terminator, at) >= 0; at += fields.getLast().length() + 1) {
      fields.add(output.substring(at, output.indexOf(terminator, at)));
    }
    return fields;
  }
}
