package org.libcache.mtac.internal;

import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.tier.Tier;

/** The store as a tier. It buffers nothing, and catches up with other writers at every call. */
public final class MtacTier implements Tier {
  private final Records records;

  /** Whether keys and values are the store's own. If not, they go in an {@link Envelope}. */
  private final boolean raw;

  private boolean closed;

  private MtacTier(Records records, boolean raw) {
    this.records = records;
    this.raw = raw;
  }

  /** Opens a tier for values of up to a width, of which 0 means what the file allows. */
  public static Tier open(Path path, int width, byte[] token, boolean raw) throws IOException {
    Envelope.digest(token); // A C host is ready now for what the first digest does to its signals.
    int extra = raw ? 0 : Envelope.BYTES;
    FileName file = FileName.of(path);
    Header found = Header.read(file);
    boolean isOurs = found != null && found.matches(Header.of(found.width(), token));
    if (found != null && (isOurs || width == 0) && found.width() <= extra) {
      throw new IllegalArgumentException(
          file + " has values of a fixed width, so it needs keys=raw");
    }
    if (found != null && isOurs && width != 0 && found.width() != width + extra) {
      throw new IllegalArgumentException(
          file + " has width " + (found.width() - extra) + ", not " + width);
    }
    return new MtacTier(Records.open(path, width == 0 ? 0 : width + extra, token), raw);
  }

  @Override
  public @Nullable Stored get(byte[] key) throws IOException {
    byte[] digest = digest(key);
    if (digest == null) {
      return null;
    }
    records.refresh();
    return unwrap(digest, records.find(Envelope.recordKey(digest)));
  }

  @Override
  public boolean put(byte[] key, byte[] value, long expiresAt) throws IOException {
    byte[] digest = digest(key);
    int width = records.header.width();
    boolean fits =
        raw ? value.length == width && expiresAt == NEVER : value.length <= width - Envelope.BYTES;
    if (digest == null || !fits) {
      remove(key);
      return false;
    }
    records.change(
        Envelope.recordKey(digest), raw ? value : Envelope.wrap(digest, value, expiresAt, width));
    return true;
  }

  @Override
  public boolean remove(byte[] key) throws IOException {
    byte[] digest = digest(key);
    if (digest == null) {
      return false;
    }
    byte[] recordKey = Envelope.recordKey(digest);
    records.refresh();
    return !records.read(view -> isSurelyAbsent(view, recordKey))
        && unwrap(digest, records.change(recordKey, null)) != null;
  }

  /** A damaged key can lead a search astray, but not to a place between two sound records. */
  private boolean isSurelyAbsent(Records.View view, byte[] key) throws IOException {
    Journal.Change change = view.journal().find(key);
    if (change != null) {
      return change.value() == null;
    }
    MainFile main = view.main();
    long place = -1 - main.search(key);
    for (long i = Math.max(0, place - 1); !raw && i <= place && i < main.count; i++) {
      if (!Envelope.isSound(main.key(i), main.value(i))) {
        return false;
      }
    }
    return place >= 0;
  }

  @Override
  public void clear() throws IOException {
    records.clear();
  }

  /** The journal outlives the process; but other programs, for which raw files are, ignore it. */
  @Override
  public void flush() throws IOException {
    if (raw) {
      records.merge();
    } else {
      records.mergeIfWorthIt();
    }
  }

  @Override
  public synchronized void close() throws IOException {
    try (records) {
      if (!closed) {
        closed = true;
        flush();
      }
    }
  }

  @Override
  public String toString() {
    return "mtac:" + records.file;
  }

  private byte @Nullable [] digest(byte[] key) {
    return !raw ? Envelope.digest(key) : key.length == MainFile.KEY_BYTES ? key : null;
  }

  private @Nullable Stored unwrap(byte[] digest, byte @Nullable [] record) {
    return record == null
        ? null
        : raw ? new Stored(record, NEVER) : Envelope.unwrap(digest, record);
  }
}
