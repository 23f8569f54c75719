package org.libcache.mtac.internal;

import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileException;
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

  /** Opens a tier for values of up to a width. */
  public static Tier open(Path path, Width width, byte[] token) throws IOException {
    Envelope.digest(token); // A C host is ready now for what the first digest does to its signals.
    return new MtacTier(Records.open(path, width, token), width.raw());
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
  public String whyRefused(byte[] key, byte[] value, long expiresAt) {
    int width = records.header.width() - (raw ? 0 : Envelope.BYTES);
    if (!raw) {
      return ("the store's width is " + width + " bytes")
          + (value.length > Header.MAX_WIDTH
              ? ", and can be no more than 64M"
              : "; raise width, with when-mismatched=reset");
    }
    if (key.length != MainFile.KEY_BYTES) {
      return "with keys=raw a key has exactly 20 bytes, not " + key.length;
    }
    return value.length != width
        ? "with keys=raw a value has exactly the store's width, " + width + " bytes"
        : "with keys=raw a value cannot expire";
  }

  @Override
  public boolean remove(byte[] key) throws IOException {
    byte[] digest = digest(key);
    if (digest == null) {
      return false;
    }
    byte[] recordKey = Envelope.recordKey(digest);
    records.refresh();
    if (records.read(view -> isSurelyAbsent(view, recordKey))) {
      return false;
    }
    boolean wasThere = unwrap(digest, records.find(recordKey)) != null;
    try {
      return unwrap(digest, records.change(recordKey, null)) != null;
    } catch (FileException e) {
      if (!e.isFull()) {
        throw e;
      }
      // An envelope has been unsealed, which takes no room. Anything else must go with the rest.
      if (get(key) != null) {
        records.clear();
      }
      return wasThere;
    }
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
        if (!records.hasBeenReset()) {
          flush();
        }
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
