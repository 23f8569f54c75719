package org.libcache.mtac.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.LinkedHashMap;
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
  private final int width;
  private final byte[] token;
  private final boolean raw;

  /** Null while there is no file. */
  private @Nullable Records records;

  MtacInspector(Path path, int width, byte @Nullable [] token, boolean raw) throws IOException {
    Header found = Header.read(FileName.of(path));
    this.path = path;
    this.width = width;
    this.raw = raw;
    this.token =
        token != null
            ? token
            : found != null ? HEX.parseHex(found.token()) : new byte[Header.TOKEN_BYTES];
    if (found != null) {
      // The URI of a tier gives the width without the envelope.
      boolean isTiers = !raw && found.width() == width + Envelope.BYTES;
      records = Records.open(path, isTiers ? 0 : width, this.token);
    }
  }

  @Override
  public byte @Nullable [] get(String key) throws IOException {
    byte[] bytes = parse(key);
    return records == null ? null : records.find(bytes);
  }

  @Override
  public void put(String key, byte[] record) throws IOException {
    byte[] bytes = parse(key);
    if (records == null) {
      records = Records.open(path, width != 0 ? width : Header.checkWidth(record.length), token);
    }
    records.checkValue(record);
    records.change(bytes, record);
    records.merge();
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
    existing().clear();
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
    info.put("width", open.header.width());
    info.put("validity", open.header.token());
    info.put("records", count[0]);
    info.put("journal-changes", view.journal().count());
    return info;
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
    boolean hasEnvelopes = false;
    for (long i = 0; !raw && i < Math.min(main.count, SAMPLE); i++) {
      hasEnvelopes |= Envelope.isSound(main.key(i), main.value(i));
    }
    hasEnvelopes |= !raw && width != 0 && main.count > 0 && main.value(0).length != width;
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
