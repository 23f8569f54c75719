package org.libcache.mtac.internal;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;

/**
 * The 32 bytes that begin both the main file and the journal: a magic, a version, the width, and
 * the validity token.
 *
 * @param token in hex
 */
public record Header(int width, String token) {
  /** The size of a validity token. */
  public static final int TOKEN_BYTES = 20;

  static final int BYTES = 32;
  static final int MAX_WIDTH = 64 << 20;
  static final String MAIN = "MTAC";
  static final String JOURNAL = "MTJL";

  private static final int VERSION = 1;

  /** Returns a width that a caller gave, if it is one. */
  public static int checkWidth(long width) {
    if (width < 1 || width > MAX_WIDTH) {
      throw new IllegalArgumentException("width=" + width + " must be from 1 to 64M");
    }
    return (int) width;
  }

  static Header of(int width, byte[] token) {
    if (token.length != TOKEN_BYTES) {
      throw new IllegalArgumentException("a validity token has 20 bytes, not " + token.length);
    }
    return new Header(width, HexFormat.of().formatHex(token));
  }

  /** Returns null for a file that was cut short within its header, and refuses a foreign one. */
  static @Nullable Header parse(byte[] bytes, String magic, FileName file) throws IOException {
    int known = Math.min(bytes.length, magic.length());
    if (!new String(bytes, 0, known, US_ASCII).equals(magic.substring(0, known))) {
      throw new IOException(file + " is not an MTAC file, and is left as it is");
    }
    if (bytes.length < BYTES) {
      return null;
    }
    ByteBuffer fields = ByteBuffer.wrap(bytes);
    if (fields.getInt(4) != VERSION) {
      throw new IOException(
          file
              + " has version "
              + Integer.toUnsignedString(fields.getInt(4))
              + ", and only 1 can be read");
    }
    int width = fields.getInt(8);
    if (width < 1 || width > MAX_WIDTH + Envelope.BYTES) {
      throw new IOException(file + " claims a width of " + Integer.toUnsignedString(width));
    }
    return of(width, Arrays.copyOfRange(bytes, 12, BYTES));
  }

  /** Returns the header of a main file, or null if there is none. */
  static @Nullable Header read(FileName name) throws IOException {
    try (OpenFile file = name.openToRead()) {
      return file == null ? null : parse(file.read(0, BYTES), MAIN, name);
    }
  }

  byte[] toBytes(String magic) {
    ByteBuffer fields = ByteBuffer.allocate(BYTES).put(magic.getBytes(US_ASCII));
    return fields.putInt(VERSION).putInt(width).put(HexFormat.of().parseHex(token)).array();
  }

  /** Says whether a file is valid, but for its width. One of another validity is only empty. */
  boolean conflictsWith(Header found) {
    return found.width != width && found.token.equals(token);
  }

  /** Written out, because a record's own takes a C host's JVM long to link. */
  boolean matches(@Nullable Header other) {
    return other != null && other.width == width && other.token.equals(token);
  }
}
