package org.libcache.core.gauge;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/** The text of a file in {@code /proc} or {@code /sys}. One that cannot be read is empty. */
public record KernelFile(String text) {
  /** What a number is if it is absent, negative, too large, or no number. */
  static final long NONE = -1;

  private static volatile @Nullable Source source;

  /** Another way to the files than Java's own. */
  public interface Source {
    /** Returns no bytes if the file cannot be read. */
    byte[] read(String path);
  }

  /** Has all files read from a source from now on. */
  public static void readThrough(Source given) {
    source = given;
  }

  static KernelFile read(File directory, String name) {
    File file = new File(directory, name);
    Source given = source;
    return new KernelFile(
        new String(given == null ? read(file) : given.read(file.getPath()), UTF_8));
  }

  /** A stream, because a channel would be closed by an interrupt of the calling thread. */
  private static byte[] read(File file) {
    try (InputStream in = new FileInputStream(file)) {
      return in.readAllBytes();
    } catch (IOException e) {
      return new byte[0];
    }
  }

  /** Returns the number that the file starts with. */
  long number() {
    return numberAt(0);
  }

  /** Returns the whole number that follows a label at the start of a line. */
  long number(String label) {
    int at = ("\n" + text).indexOf("\n" + label);
    return at < 0 ? NONE : numberAt(at + label.length());
  }

  /** Does the same for a number of KiB, and returns bytes. */
  long kibibytes(String label) {
    long number = number(label);
    return number < 0 || number > Long.MAX_VALUE >> 10 ? NONE : number << 10;
  }

  /** Of a pressure file: the share of the last ten seconds in which some task waited for memory. */
  int stallPercent() {
    return (int) Math.max(0, Math.min(number("some avg10="), 100));
  }

  private long numberAt(int position) {
    int start = position;
    while (start < text.length() && (text.charAt(start) == ' ' || text.charAt(start) == '\t')) {
      start++;
    }
    int end = start;
    while (end < text.length() && text.charAt(end) >= '0' && text.charAt(end) <= '9') {
      end++;
    }
    try {
      return end == start ? NONE : Long.parseLong(text, start, end, 10);
    } catch (NumberFormatException e) {
      return NONE;
    }
  }
}
