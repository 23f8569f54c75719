package org.libcache.files;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;

/** Reads a small file that a person wrote, the way that restic reads a password. */
public final class TextFile {
  private static final int MOST_BYTES = 1 << 20;
  private static final byte[] UTF_8_MARK = "\ufeff".getBytes(UTF_8);

  /** What Unicode calls white space. */
  private static final List<byte[]> SPACES =
      ("\t\n\013\f\r \u0085\u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008"
              + "\u2009\u200a\u2028\u2029\u202f\u205f\u3000")
          .chars()
          .mapToObj(c -> Character.toString(c).getBytes(UTF_8))
          .toList();

  private TextFile() {}

  /** Returns the decoded contents. It may be a pipe. A message calls it "the ROLE file". */
  public static byte[] read(Path file, String role) throws IOException {
    String reason;
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MOST_BYTES + 1);
      if (bytes.length <= MOST_BYTES) {
        return decode(bytes);
      }
      reason = "it has more than 1 MiB";
    } catch (NoSuchFileException e) {
      reason = "No such file or directory";
    } catch (AccessDeniedException e) {
      reason = "Permission denied";
    } catch (IOException e) {
      reason = e.getMessage();
    }
    throw new IOException("cannot read the " + role + " file " + file + ": " + reason);
  }

  /**
   * Turns UTF-16 with a byte order mark into UTF-8, and drops the mark and the white space at both
   * ends. Other bytes stay as they are, even if they are not UTF-8.
   */
  public static byte[] decode(byte[] raw) {
    boolean isUtf16 = has(raw, 0, new byte[] {-1, -2}) || has(raw, 0, new byte[] {-2, -1});
    byte[] text = isUtf16 ? new String(raw, UTF_16).getBytes(UTF_8) : raw;
    int start = !isUtf16 && has(text, 0, UTF_8_MARK) ? UTF_8_MARK.length : 0;
    int end = text.length;
    for (int before = -1; before != end - start; ) {
      before = end - start;
      for (byte[] space : SPACES) {
        start += end - start >= space.length && has(text, start, space) ? space.length : 0;
        end -=
            end - start >= space.length && has(text, end - space.length, space) ? space.length : 0;
      }
    }
    return Arrays.copyOfRange(text, start, end);
  }

  private static boolean has(byte[] text, int at, byte[] part) {
    return at + part.length <= text.length
        && Arrays.equals(text, at, at + part.length, part, 0, part.length);
  }
}
