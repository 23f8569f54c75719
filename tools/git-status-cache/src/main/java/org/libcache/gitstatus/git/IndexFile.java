package org.libcache.gitstatus.git;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;
import org.libcache.gitstatus.system.Bytes;
import org.libcache.gitstatus.system.Stat;

/** Reads git's index, of versions 2 to 4, split or sparse. For any other, it asks git. */
public final class IndexFile {
  private static final int MAGIC = 0x44495243;
  private static final int HEADER_BYTES = 12;
  private static final int CHUNK_BYTES = 1 << 16;

  private final byte[] bytes;
  private final ByteBuffer fields;
  private final Layout layout;
  private final int hashBytes;
  private int at = HEADER_BYTES;
  private String tree = "";

  private IndexFile(byte[] bytes, Layout layout) {
    this.bytes = bytes;
    this.fields = ByteBuffer.wrap(bytes);
    this.layout = layout;
    this.hashBytes = layout.hashBytes();
  }

  public static Index read(Git git, Layout layout) throws IOException {
    long written = Stat.of(layout.indexFile()).modified();
    byte[] bytes = readAll(layout.indexFile());
    if (bytes == null) {
      return new Index(new Entries(new byte[0], 0, 0, layout.hashBytes()), "", written);
    }
    try {
      IndexFile file = new IndexFile(bytes, layout);
      Entries entries = file.parse();
      if (entries != null) {
        return new Index(entries, file.tree, written);
      }
    } catch (IndexOutOfBoundsException e) {
      // git will say what is wrong with it.
    }
    return new Index(ask(git, layout.hashBytes()), null, written);
  }

  /** In pieces, or it would take as much again outside the heap. */
  private static byte @Nullable [] readAll(String path) throws IOException {
    try (OpenFile file = FileName.ofBytes(path).openToRead();
        Arena arena = Arena.ofConfined()) {
      if (file == null) {
        return null;
      }
      byte[] all = new byte[Math.toIntExact(file.status().size())];
      MemorySegment chunk = arena.allocate(CHUNK_BYTES);
      for (int done = 0, count = 1; count > 0 && done < all.length; done += count) {
        count = (int) file.read(done, chunk.asSlice(0, Math.min(CHUNK_BYTES, all.length - done)));
        MemorySegment.copy(chunk, JAVA_BYTE, 0, all, done, count);
      }
      return all;
    }
  }

  private @Nullable Entries parse() throws IOException {
    int version = fields.getInt(4);
    int count = fields.getInt(8);
    if (fields.getInt(0) != MAGIC
        || version < 2
        || version > 4
        || count < 0
        || count > bytes.length / Entries.HASH_AT) {
      return null;
    }
    Entries entries = version == 4 ? expand(count) : useInPlace(count);
    while (entries != null && at < bytes.length - hashBytes) {
      String name = new String(bytes, at, 4, ISO_8859_1);
      int size = fields.getInt(at + 4);
      int end = at + 8 + size;
      at += 8;
      if (name.equals("TREE")) {
        readRootOfTrees(entries.count);
      } else if (name.equals("link")) {
        entries = mergeWithShared(entries, end);
      } else if (size < 0 || !(name.equals("sdir") || Character.isUpperCase(name.charAt(0)))) {
        return null; // The extension is one that a reader must understand.
      }
      at = Math.max(at, end);
    }
    return entries;
  }

  private Entries useInPlace(int count) {
    Entries entries = new Entries(bytes, at, count, hashBytes);
    for (int i = 0; i < count; i++) {
      entries.addInPlace();
    }
    at = entries.start(count);
    return entries;
  }

  /** In version 4, a path is how much to drop from the last one, and what to add. */
  private Entries expand(int count) {
    Entries entries = new Entries(new byte[bytes.length / 4 * 5], 0, count, hashBytes);
    byte[] path = new byte[256];
    int length = 0;
    for (int i = 0; i < count; i++) {
      int start = at;
      at += entries.fixedBytes(bytes, start);
      length -= varint();
      for (; bytes[at] != 0; at++) {
        path = length < path.length ? path : Arrays.copyOf(path, 2 * path.length);
        path[length++] = bytes[at];
      }
      at++;
      entries.add(bytes, start, path, 0, length);
    }
    return entries;
  }

  private int varint() {
    int value = bytes[at] & 0x7f;
    while (bytes[at++] < 0) {
      value = (value + 1) << 7 | (bytes[at] & 0x7f);
    }
    return value;
  }

  /** The root comes first: no name, its count of entries, and a line later its hash. */
  private void readRootOfTrees(int count) {
    String start = "\0" + count + " ";
    if (new String(bytes, at, start.length(), ISO_8859_1).equals(start)) {
      while (bytes[at] != '\n') {
        at++;
      }
      tree = HexFormat.of().formatHex(bytes, at + 1, at + 1 + hashBytes);
    }
  }

  /** A split index has first the entries that replace shared ones, and then those that it adds. */
  private @Nullable Entries mergeWithShared(Entries own, int end) throws IOException {
    String name = HexFormat.of().formatHex(bytes, at, at + hashBytes);
    if (name.matches("0+")) {
      return own;
    }
    at += hashBytes;
    BitSet deleted = at < end ? readBitmap() : new BitSet();
    BitSet replaced = at < end ? readBitmap() : new BitSet();
    byte[] file = readAll(layout.gitDirectory() + "sharedindex." + name);
    Entries shared = file == null ? null : new IndexFile(file, layout).parse();
    if (shared == null) {
      return null;
    }
    byte[] room = new byte[shared.bytes.length + own.bytes.length];
    Entries all = new Entries(room, 0, shared.count + own.count, hashBytes);
    int replacement = 0;
    int added = replaced.cardinality();
    for (int old = 0; old < shared.count || added < own.count; ) {
      int order = shared.comparePaths(old, own, added);
      order = order != 0 ? order : shared.stage(old) - own.stage(added);
      if (order > 0) {
        all.add(own, added, own, added++);
        continue;
      }
      if (order < 0 && !deleted.get(old)) {
        all.add(
            replaced.get(old) ? own : shared, replaced.get(old) ? replacement : old, shared, old);
      }
      replacement += replaced.get(old++) ? 1 : 0;
    }
    return all;
  }

  /** In this EWAH form, a word tells of a run of equal words, and how many plain ones follow. */
  private BitSet readBitmap() {
    int end = at + 8 + Long.BYTES * fields.getInt(at + 4);
    BitSet bits = new BitSet();
    int position = 0;
    for (at += 8; at < end; ) {
      long marker = nextWord();
      int run = Long.SIZE * (int) (marker >>> 1);
      bits.set(position, position + run, (marker & 1) != 0);
      position += run;
      for (long plain = marker >>> 33; plain > 0; plain--, position += Long.SIZE) {
        for (long word = nextWord(); word != 0; word &= word - 1) {
          bits.set(position + Long.numberOfTrailingZeros(word));
        }
      }
    }
    at += Integer.BYTES;
    return bits;
  }

  private long nextWord() {
    at += Long.BYTES;
    return fields.getLong(at - Long.BYTES);
  }

  /** A line is a mode, a hash, a stage and a path. */
  private static Entries ask(Git git, int hashBytes) throws IOException {
    List<String> lines = Bytes.fields(git.run("ls-files", "-z", "--stage"), '\0');
    Entries entries = new Entries(new byte[0], 0, lines.size(), hashBytes);
    ByteBuffer fixed = ByteBuffer.allocate(Entries.HASH_AT + hashBytes + 2);
    for (String line : lines) {
      fixed.putInt(Entries.MODE_AT, Integer.parseInt(line, 0, 6, 8));
      entries.add(
          fixed.array(), 0, line.getBytes(ISO_8859_1), line.indexOf('\t') + 1, line.length());
    }
    return entries;
  }
}
