package org.libcache.restic.internal;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.libcache.files.OpenFile;

/**
 * The bytes of a file of blobs, and what has been read of one. It is for one thread at a time.
 *
 * <pre>
 *   blob:    word(type, n)     n sealed bytes
 *   header:  word(0xff, n + 4) n sealed bytes   word(0xff, n)
 * </pre>
 *
 * <p>A blob's length has a 25th bit, in its type, since the largest passes 24 bits when it is
 * sealed.
 *
 * <p>A header lists every blob before it. Those after the last header are found by decrypting them.
 */
final class BlobFile {
  static final int MOST_SEALED_BYTES = (1 << 24) + MasterKey.OVERHEAD;
  static final int WORD = Integer.BYTES;

  private static final int DATA = 0;
  private static final int TREE = 1;
  private static final int LONG = 2;
  private static final int HEADER = 0xff;
  private static final int LENGTH_MASK = (1 << 24) - 1;
  private static final int MOST_BYTES_PER_LINE = 128;

  /** Every record ends in a MAC, with or without a word after it. */
  private static final int MARK_BYTES = 20;

  /** A blob, whose word is at the offset. */
  record Entry(Id id, boolean isTree, long offset, int length) {}

  private record Span(int type, long offset, int length) {
    long end() {
      return offset + WORD + length;
    }
  }

  private final MasterKey key;
  private final Map<Id, Entry> entries = new LinkedHashMap<>();

  /** Where the last whole record ends. */
  private long end;

  /** The bytes before that, which tell whether a file is still the one that was read. */
  private byte[] mark = {};

  private int unlisted;
  private long unlistedBytes;

  BlobFile(MasterKey key) {
    this.key = key;
  }

  @Nullable Entry find(Id id) {
    return entries.get(id);
  }

  List<Entry> entries() {
    return List.copyOf(entries.values());
  }

  int count() {
    return entries.size();
  }

  long end() {
    return end;
  }

  /** Returns the number of blobs after the last header. */
  int unlisted() {
    return unlisted;
  }

  long unlistedBytes() {
    return unlistedBytes;
  }

  /** Returns a bound on the size of a header for so many blobs. */
  static long headerBytes(int blobs) {
    return 2 * WORD + MasterKey.OVERHEAD + (long) blobs * MOST_BYTES_PER_LINE;
  }

  /** Returns a bound on the size of a file with just these blobs. */
  static long compactBytes(List<Entry> blobs) {
    return headerBytes(blobs.size()) + blobs.stream().mapToLong(blob -> WORD + blob.length).sum();
  }

  /** Catches up with the file, which may have grown or been replaced. Returns its size. */
  long refresh(OpenFile file) throws IOException {
    long size = file.status().size();
    if (!Arrays.equals(mark, file.read(end - mark.length, mark.length))) {
      entries.clear();
      unlisted = 0;
      unlistedBytes = 0;
      moveTo(0, file);
    }
    if (size > end) {
      Span last = lastHeader(file, size);
      if (last == null || !takeHeader(file, last)) {
        scan(file, size);
      }
    }
    return size;
  }

  private static @Nullable Span lastHeader(OpenFile file, long size) throws IOException {
    int word = size < WORD ? 0 : readWord(file, size - WORD);
    long offset = size - 2 * WORD - (word & LENGTH_MASK);
    Span span = word >>> 24 == HEADER && offset >= 0 ? span(file, offset, size) : null;
    return span != null && span.type == HEADER && span.end() == size ? span : null;
  }

  private void scan(OpenFile file, long size) throws IOException {
    List<Span> spans = new ArrayList<>();
    for (Span span = span(file, end, size); span != null; span = span(file, span.end(), size)) {
      spans.add(span);
    }
    int next = spans.size();
    while (next > 0 && !takeHeader(file, spans.get(next - 1))) {
      next--;
    }
    long sound = end;
    for (Span span : spans.subList(next, spans.size())) {
      byte[] plain = span.type == HEADER ? null : open(file, span);
      if (plain != null) {
        add(new Entry(Id.of(plain), span.type == TREE, span.offset, span.length));
        sound = span.end();
      }
    }
    moveTo(sound, file);
  }

  /** Says whether a record is a sound header, and if so makes it what is known. */
  private boolean takeHeader(OpenFile file, Span span) throws IOException {
    byte[] json = span.type == HEADER ? open(file, span) : null;
    if (json == null) {
      return false;
    }
    List<Entry> listed = new ArrayList<>();
    try {
      Json.walk(json, (_, blob) -> listed.add(parse(blob, span.offset)));
    } catch (IllegalArgumentException e) {
      return false;
    }
    entries.clear();
    listed.forEach(this::add);
    unlisted = 0;
    unlistedBytes = 0;
    moveTo(span.end(), file);
    return true;
  }

  private static Entry parse(Json blob, long limit) {
    int length = (int) blob.number("length", MasterKey.OVERHEAD, MOST_SEALED_BYTES);
    long offset = blob.number("offset", 0, limit - WORD - length);
    return new Entry(Id.parse(blob.text("id")), blob.text("type").equals("tree"), offset, length);
  }

  /** Returns a blob's plaintext, or null if it is not what the entry says. Any thread may call. */
  byte @Nullable [] read(OpenFile file, Entry entry) throws IOException {
    byte[] plain = key.open(readSealed(file, entry));
    return plain != null && Id.of(plain).equals(entry.id) ? plain : null;
  }

  /** Fills a new file with some blobs of another, and a header. Any thread may call. */
  void copy(OpenFile from, List<Entry> blobs, OpenFile out) throws IOException {
    BlobFile fresh = new BlobFile(key);
    for (Entry blob : blobs) {
      byte[] sealed = readSealed(from, blob);
      if (sealed.length == blob.length) {
        fresh.append(out, blob.id, blob.isTree, sealed);
      }
    }
    fresh.appendHeader(out);
  }

  private static byte[] readSealed(OpenFile file, Entry entry) throws IOException {
    return file.read(entry.offset + WORD, entry.length);
  }

  /** This and the next write at the end of the last whole record. */
  void append(OpenFile file, Id id, boolean isTree, byte[] sealed) throws IOException {
    long offset = end;
    int type = (isTree ? TREE : DATA) | (sealed.length > LENGTH_MASK ? LONG : 0);
    int word = type << 24 | (sealed.length & LENGTH_MASK);
    write(file, words(WORD + sealed.length).putInt(word).put(sealed));
    add(new Entry(id, isTree, offset, sealed.length));
  }

  void appendHeader(OpenFile file) throws IOException {
    StringBuilder json = new StringBuilder();
    for (Entry entry : entries.values()) {
      json.append("{\"id\":\"").append(entry.id);
      json.append("\",\"type\":\"").append(entry.isTree ? "tree" : "data");
      json.append("\",\"offset\":").append(entry.offset);
      json.append(",\"length\":").append(entry.length).append("}\n");
    }
    byte[] sealed = key.seal(json.toString().getBytes(US_ASCII));
    int word = HEADER << 24 | sealed.length;
    write(file, words(2 * WORD + sealed.length).putInt(word + WORD).put(sealed).putInt(word));
    unlisted = 0;
    unlistedBytes = 0;
  }

  /** Reads every record from the start, and tells each fault. */
  void verify(OpenFile file, String prefix, Consumer<String> faults) throws IOException {
    long size = file.status().size();
    long at = 0;
    for (Span span = span(file, 0, size); span != null; span = span(file, at, size)) {
      byte[] plain = open(file, span);
      int trailer = HEADER << 24 | (span.length - WORD);
      if (plain == null || (span.type == HEADER && readWord(file, span.end() - WORD) != trailer)) {
        faults.accept("has a damaged record at " + at);
      } else if (span.type != HEADER && !Id.of(plain).toString().startsWith(prefix)) {
        faults.accept("has a blob at " + at + " that belongs in another file");
      }
      at = span.end();
    }
    if (at < size) {
      faults.accept("has no whole record at " + at);
    }
  }

  private void add(Entry entry) {
    entries.put(entry.id, entry);
    unlisted++;
    unlistedBytes += entry.length;
  }

  @SuppressWarnings("ByteBufferBackingArray") // It is all of one.
  private void write(OpenFile file, ByteBuffer record) throws IOException {
    byte[] bytes = record.array();
    file.write(end, bytes);
    end += bytes.length;
    mark = Arrays.copyOfRange(bytes, bytes.length - MARK_BYTES, bytes.length);
  }

  private void moveTo(long offset, OpenFile file) throws IOException {
    byte[] before = offset == 0 ? new byte[0] : file.read(offset - MARK_BYTES, MARK_BYTES);
    mark = offset == 0 ? before : Arrays.copyOf(before, MARK_BYTES);
    end = offset;
  }

  private byte @Nullable [] open(OpenFile file, Span span) throws IOException {
    return key.open(file.read(span.offset + WORD, span.length - (span.type == HEADER ? WORD : 0)));
  }

  /** Returns the record at an offset, or null if no whole one can be there. */
  private static @Nullable Span span(OpenFile file, long offset, long size) throws IOException {
    int word = offset < size ? readWord(file, offset) : 0;
    int type = word >>> 24;
    int length = word & LENGTH_MASK;
    Span span =
        type == (DATA | LONG) || type == (TREE | LONG)
            ? new Span(type - LONG, offset, length + (1 << 24))
            : new Span(type, offset, length);
    boolean isKnown =
        (span.type == DATA || span.type == TREE || span.type == HEADER)
            && span.length <= MOST_SEALED_BYTES;
    return isKnown && span.length >= MasterKey.OVERHEAD && span.end() <= size ? span : null;
  }

  private static int readWord(OpenFile file, long offset) throws IOException {
    return words(WORD).put(file.read(offset, WORD)).getInt(0);
  }

  private static ByteBuffer words(int size) {
    return ByteBuffer.allocate(size).order(ByteOrder.LITTLE_ENDIAN);
  }
}
