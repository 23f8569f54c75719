package org.libcache.gitstatus;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;

/** Reads git's index, of versions 2 to 4. For one that is split, sparse or strange, it asks git. */
final class IndexFile {
  private static final int MAGIC = 0x44495243;
  private static final int HEADER_BYTES = 12;
  private static final int SECONDS_AT = 8;
  private static final int MODE_AT = 24;
  private static final int SIZE_AT = 36;
  private static final int HASH_AT = 40;
  private static final int LONG_NAME = 0xfff;

  private final byte[] bytes;
  private final ByteBuffer fields;
  private final int hashBytes;
  private int at = HEADER_BYTES;

  private IndexFile(byte[] bytes, int hashBytes) {
    this.bytes = bytes;
    this.fields = ByteBuffer.wrap(bytes);
    this.hashBytes = hashBytes;
  }

  static Index read(Git git, Layout layout) throws IOException {
    byte[] bytes = FileName.ofBytes(layout.gitDirectory() + "index").readAll(Integer.MAX_VALUE - 8);
    if (bytes == null) {
      return new Index(0, layout.hashBytes());
    }
    Index index;
    try {
      index = new IndexFile(bytes, layout.hashBytes()).parse();
    } catch (IndexOutOfBoundsException e) {
      index = null;
    }
    return index != null ? index : ask(git, layout.hashBytes());
  }

  private @Nullable Index parse() {
    int version = fields.getInt(4);
    int count = fields.getInt(8);
    if (fields.getInt(0) != MAGIC
        || version < 2
        || version > 4
        || count < 0
        || count > bytes.length / HASH_AT) {
      return null;
    }
    Index index = new Index(count, hashBytes);
    for (int i = 0; i < count; i++) {
      parseEntry(index, version);
    }
    for (int size; at < bytes.length - hashBytes; at += 8 + size) {
      size = fields.getInt(at + 4);
      if (bytes[at] < 'A' || bytes[at] > 'Z' || size < 0) {
        return null; // The extension is one that a reader must understand.
      }
    }
    return index;
  }

  private void parseEntry(Index index, int version) {
    int start = at;
    int flags = fields.getShort(start + HASH_AT + hashBytes);
    at = start + HASH_AT + hashBytes + 2;
    int mode = fields.getInt(start + MODE_AT);
    mode |= (flags & 0x3000) == 0 ? 0 : Index.CONFLICTED;
    mode |= (flags & 0x8000) == 0 ? 0 : Index.ASSUMED_VALID;
    if ((flags & 0x4000) != 0) {
      mode |= (bytes[at] & 0x40) == 0 ? 0 : Index.SKIPPED;
      mode |= (bytes[at] & 0x20) == 0 ? 0 : Index.INTENDED;
      at += 2;
    }
    int shared = version == 4 ? index.lastPathLength() - varint() : 0;
    int end = at + Math.max(0, (flags & LONG_NAME) - shared);
    while (bytes[end] != 0) {
      end++;
    }
    index.addPath(shared, bytes, at, end);
    index.describe(
        mode,
        fields.getInt(start + SIZE_AT),
        fields.getInt(start + SECONDS_AT),
        bytes,
        start + HASH_AT);
    at = version == 4 ? end + 1 : start + ((end - start + 8) & ~7);
  }

  private int varint() {
    int value = bytes[at] & 0x7f;
    while (bytes[at++] < 0) {
      value = (value + 1) << 7 | (bytes[at] & 0x7f);
    }
    return value;
  }

  /** A line is a tag, a mode, a hash, a stage and a path. */
  private static Index ask(Git git, int hashBytes) throws IOException {
    List<String> lines =
        Bytes.fields(git.run("ls-files", "-z", "--stage", "-v", "--full-name", "--", ":/"), '\0');
    Index index = new Index(lines.size(), hashBytes);
    for (String line : lines) {
      int tab = line.indexOf('\t');
      char tag = line.charAt(0);
      int mode = Integer.parseInt(line, 2, 8, 8) | Index.UNMEASURED;
      mode |= line.charAt(tab - 1) == '0' ? 0 : Index.CONFLICTED;
      mode |= Character.isLowerCase(tag) ? Index.ASSUMED_VALID : 0;
      mode |= tag == 'S' || tag == 's' ? Index.SKIPPED : 0;
      index.addPath(0, line.getBytes(ISO_8859_1), tab + 1, line.length());
      index.describe(mode, 0, 0, HexFormat.of().parseHex(line, 9, tab - 2), 0);
    }
    return index;
  }
}
