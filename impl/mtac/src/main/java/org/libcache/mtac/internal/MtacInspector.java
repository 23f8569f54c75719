package org.libcache.mtac.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.DoubleConsumer;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.tier.Inspector;

/** The store's own records, by keys in hex. Unless it is given a validity, it takes the file's. */
final class MtacInspector implements Inspector {
  private static final HexFormat HEX = HexFormat.of();

  /** A file is taken for a tier's if one of its first records is a sound envelope. */
  private static final int SAMPLE = 64;

  private final Path path;
  private final Width width;
  private final byte[] token;

  /** Null while there is no file. */
  private @Nullable Records records;

  /** Whether the file has another width. It is taken as it is, until a put or clear resets it. */
  private boolean awaitsReset;

  MtacInspector(Path path, Width width, byte @Nullable [] token) throws IOException {
    Header found = Header.read(FileName.of(path));
    this.path = path;
    this.width = width;
    this.token =
        token != null
            ? token
            : found != null ? HEX.parseHex(found.token()) : new byte[Header.TOKEN_BYTES];
    if (found != null) {
      // The URI of a tier gives the width without the envelope.
      boolean fits =
          width.bytes() == 0 || found.width() == width.bytes() || found.width() == width.inFile();
      awaitsReset = !fits && width.resets();
      boolean isRaw = width.raw() || found.width() <= Envelope.BYTES;
      Width opened =
          fits || awaitsReset ? new Width(0, true, false) : new Width(width.bytes(), isRaw, false);
      records = Records.open(path, opened, this.token);
    }
  }

  /** Opens the store for records of a width. */
  private Records reopen(int recordBytes) throws IOException {
    close();
    records = Records.open(path, new Width(recordBytes, true, width.resets()), token);
    awaitsReset = false;
    return records;
  }

  @Override
  public byte @Nullable [] get(String key) throws IOException {
    byte[] bytes = parse(key);
    return records == null ? null : records.find(bytes);
  }

  @Override
  public void put(String key, byte[] record) throws IOException {
    byte[] bytes = parse(key);
    int asked = record.length == width.inFile() ? record.length : width.bytes();
    if (awaitsReset && record.length != asked) {
      throw new IllegalArgumentException("a value has " + asked + " bytes, not " + record.length);
    }
    Records open =
        records != null && !awaitsReset
            ? records
            : reopen(width.bytes() != 0 ? asked : Header.checkWidth(record.length));
    open.checkValue(record);
    open.change(bytes, record);
    open.merge();
  }

  @Override
  public boolean remove(String key) throws IOException {
    if (get(key) == null) {
      return false;
    }
    boolean found = existing().change(parse(key), null) != null;
    existing().merge();
    return found;
  }

  @Override
  public void clear() throws IOException {
    (awaitsReset ? reopen(width.inFile()) : existing()).clear();
  }

  @Override
  public void list(Consumer<String> visitor) throws IOException {
    walk(
        record ->
            visitor.accept(
                HEX.formatHex(record.asSlice(0, MainFile.KEY_BYTES).toArray(JAVA_BYTE))));
  }

  @Override
  public Map<String, Object> info() throws IOException {
    Records open = existing();
    Records.View view = open.refresh();
    long[] count = {view.journal().count() == 0 ? view.main().count : 0};
    if (view.journal().count() > 0) {
      walk(_ -> count[0]++);
    }
    Map<String, Object> info = new LinkedHashMap<>();
    info.put("format", "mtac");
    info.put("version", 1);
    info.put("file", open.file.toString());
    info.put("bytes", view.main().status == null ? 0 : view.main().status.size());
    info.put("record-width", open.header.width());
    info.put("width", open.header.width() - (isTiers(open) ? Envelope.BYTES : 0));
    info.put("validity", open.header.token());
    info.put("records", count[0]);
    info.put("journal-changes", view.journal().count());
    return info;
  }

  /**
   * Says whether records are envelopes. The header does not tell, so the URI's width does, or else
   * the first records. A file without any is what a cache with this URI would take it for.
   */
  private boolean isTiers(Records open) throws IOException {
    int found = open.header.width();
    if (width.raw() || found <= Envelope.BYTES) {
      return false;
    }
    if (width.bytes() != 0 && !awaitsReset) {
      return found == width.inFile();
    }
    return open.read(
        view -> {
          List<byte[]> keys = view.journal().firstKeys(SAMPLE);
          for (long i = 0; i < Math.min(view.main().count, SAMPLE); i++) {
            keys.add(view.main().key(i));
          }
          boolean hasOthers = false;
          for (byte[] key : keys) {
            byte[] value = Records.find(view, key);
            if (value != null && Envelope.isSound(key, value)) {
              return true;
            }
            hasOthers |= value != null && !Envelope.isUnsealed(value);
          }
          return !hasOthers;
        });
  }

  @Override
  public void verify(Consumer<String> faults, DoubleConsumer progress) throws IOException {
    FileName name = FileName.of(path);
    if (records == null && name.status() != null) {
      faults.accept(name + " ends inside its header");
      return;
    }
    existing()
        .read(
            view -> {
              verify(view.main(), faults, progress);
              verify(view.journal(), faults);
              return true;
            });
  }

  private void verify(MainFile main, Consumer<String> faults, DoubleConsumer progress) {
    boolean raw = width.raw();
    boolean hasEnvelopes = false;
    for (long i = 0; !raw && i < Math.min(main.count, SAMPLE); i++) {
      hasEnvelopes |= Envelope.isSound(main.key(i), main.value(i));
    }
    hasEnvelopes |=
        !raw && width.bytes() != 0 && main.count > 0 && main.value(0).length == width.inFile();
    for (long i = 0; i < main.count; i++) {
      if (i > 0 && main.compare(i - 1, i) >= 0) {
        faults.accept("record " + i + " is out of order");
      }
      byte[] value = hasEnvelopes ? main.value(i) : null;
      if (value != null && !Envelope.isSound(main.key(i), value) && !Envelope.isUnsealed(value)) {
        faults.accept("record " + i + " fails its checksum");
      }
      progress.accept((double) i / (double) main.count);
    }
    if (main.partialBytes() > 0) {
      faults.accept("the file ends " + main.partialBytes() + " bytes into a record");
    }
  }

  private static void verify(Journal journal, Consumer<String> faults) throws IOException {
    int damaged = journal.damaged();
    for (int number : journal.latest()) {
      damaged += journal.isDamagedAdd(number) ? 1 : 0;
    }
    if (damaged > 0) {
      faults.accept(damaged + " of the journal's changes fail their checksums");
    }
  }

  @Override
  public void close() {
    if (records != null) {
      records.close();
    }
  }

  private void walk(Merge.Visitor visitor) throws IOException {
    Records open = existing();
    open.read(
        view -> {
          Merge.walk(view.main(), view.journal(), open.header.width(), visitor);
          return true;
        });
  }

  private Records existing() throws IOException {
    if (records == null) {
      throw new IOException("there is no store at " + FileName.of(path));
    }
    return records;
  }

  private static byte[] parse(String key) {
    if (!key.matches("\\p{XDigit}{40}")) {
      throw new IllegalArgumentException("an MTAC key is 40 hex digits, which " + key + " is not");
    }
    return HEX.parseHex(key);
  }
}
