package org.libcache.restic.internal;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileException;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;
import org.libcache.restic.internal.Home.Turn;

/**
 * A hash table in a file, of when each blob and key was last used. A bucket is 32 cells:
 *
 * <pre>
 *   fingerprint (8)   nanoseconds since 1970 (8)
 * </pre>
 *
 * <p>It only advises eviction. So readers write it too, without the lock, and a race, damage or a
 * failure costs no more than a use that goes unnoticed. A full bucket forgets its oldest cell,
 * which loses little: what has no cell counts as older than all that has.
 */
final class UseTable {
  /** The time of what has no cell. */
  static final long UNKNOWN = 0;

  private static final int CELL_BYTES = 2 * Long.BYTES;
  private static final int BUCKET_BYTES = 32 * CELL_BYTES;
  private static final long SECOND = 1_000_000_000;

  /** Finds room on disk, or says that there is none. */
  private interface Room {
    boolean reserve(long bytes) throws IOException;
  }

  final FileName name;
  private final Home home;
  private final MasterKey key;

  /** A table that could not grow is not tried again for every use. */
  private volatile long nextGrowth = System.nanoTime();

  UseTable(Home home, MasterKey key) {
    this.home = home;
    this.key = key;
    this.name = home.path.child(CacheDirectory.USE_TABLE);
  }

  /** It is keyed, so that the table does not show what the blobs' hashes are. */
  long fingerprint(Id blob) {
    return fingerprint(key.name(blob.toBytes()), 0);
  }

  /** The same for the tag of a key, which is keyed already. */
  static long fingerprint(byte[] tag, int at) {
    return ByteBuffer.wrap(tag).getLong(at);
  }

  /** Notes a read, by a caller without the lock. The table grows only if that evicts nothing. */
  void noteRead(long... fingerprints) {
    try {
      long size = write(fingerprints);
      if (mayGrow(size) && home.change(turn -> grow(size, turn::reserveSpare))) {
        write(fingerprints);
      }
    } catch (IOException e) {
      nextGrowth = System.nanoTime() + SECOND;
    }
  }

  void noteWrite(Turn turn, long fingerprint) {
    try {
      long size = write(fingerprint);
      if (mayGrow(size) && grow(size, bytes -> turn.reserve(bytes, name))) {
        write(fingerprint);
      }
    } catch (IOException e) {
      nextGrowth = System.nanoTime() + SECOND;
    }
  }

  /** Opens the table for a few look-ups. If it cannot be opened, it knows of nothing. */
  Cells open() {
    try {
      return new Cells(openToWrite());
    } catch (IOException e) {
      return new Cells(null);
    }
  }

  /** Returns the table's size if it is missing or has run out of cells; or else -1. */
  private long write(long... fingerprints) throws IOException {
    try (Cells cells = new Cells(openToWrite())) {
      boolean hasRoom = true;
      for (long fingerprint : fingerprints) {
        hasRoom &= cells.stamp(fingerprint);
      }
      return hasRoom ? -1 : cells.size();
    }
  }

  private @Nullable OpenFile openToWrite() throws IOException {
    try {
      return name.openToWrite();
    } catch (FileException e) {
      if (e.isMissing()) {
        return null;
      }
      throw e;
    }
  }

  private boolean mayGrow(long size) {
    return size >= 0 && 2 * size <= home.limit() / 16 && System.nanoTime() - nextGrowth >= 0;
  }

  /** Needs the lock. Doubles the table or makes it, unless another thread has since done so. */
  private boolean grow(long size, Room room) throws IOException {
    try (Cells cells = new Cells(openToWrite())) {
      if (cells.size() != size) {
        return true;
      }
      // The first page is among the bytes that every cache is charged.
      if (size > 0 && !room.reserve(2 * size)) {
        nextGrowth = System.nanoTime() + SECOND;
        return false;
      }
      CacheDirectory.replace(home.path, name, cells::rehash);
      return true;
    }
  }

  private static long now() {
    Instant now = Instant.now();
    return now.getEpochSecond() * SECOND + now.getNano();
  }

  /** The table, while it is open. */
  static final class Cells implements AutoCloseable {
    private final @Nullable OpenFile file;
    private long size = -1;

    private Cells(@Nullable OpenFile file) {
      this.file = file;
    }

    long lastUse(long fingerprint) throws IOException {
      ByteBuffer bucket = bucket(fingerprint);
      int at = find(bucket, fingerprint);
      return at < 0 ? UNKNOWN : time(bucket, at, now());
    }

    /** Frees the cell of something that has gone, so that the table need not grow for it. */
    void forget(long fingerprint) {
      try {
        int at = find(bucket(fingerprint), fingerprint);
        if (file != null && at >= 0) {
          file.write(offset(fingerprint) + at, new byte[CELL_BYTES]);
        }
      } catch (IOException e) {
        // The cell grows old, and is taken then.
      }
    }

    /** Says whether the bucket had room to spare. */
    private boolean stamp(long fingerprint) throws IOException {
      if (file == null || size() == 0) {
        return false;
      }
      long now = now();
      ByteBuffer bucket = bucket(fingerprint);
      int known = find(bucket, fingerprint);
      int oldest = 0;
      int vacant = 0;
      for (int at = 0; known < 0 && at < BUCKET_BYTES; at += CELL_BYTES) {
        oldest = time(bucket, at, now) < time(bucket, oldest, now) ? at : oldest;
        vacant += time(bucket, at, now) == UNKNOWN ? 1 : 0;
      }
      file.write(
          offset(fingerprint) + (known < 0 ? oldest : known),
          ByteBuffer.allocate(CELL_BYTES).putLong(fingerprint).putLong(now).array());
      return known >= 0 || vacant > 1;
    }

    /** A time well ahead is damage, or from a clock since set back, and would never grow old. */
    private static long time(ByteBuffer bucket, int at, long now) {
      long time = bucket.getLong(at + Long.BYTES);
      return time < 0 || time > now + 60 * SECOND ? UNKNOWN : time;
    }

    private static int find(ByteBuffer bucket, long fingerprint) {
      for (int at = 0; at < BUCKET_BYTES; at += CELL_BYTES) {
        if (bucket.getLong(at) == fingerprint) {
          return at;
        }
      }
      return -1;
    }

    /** One more bit of its fingerprint sends each cell to the same place in either half. */
    private void rehash(OpenFile out) throws IOException {
      if (size() == 0) {
        out.write(0, new byte[Home.PAGE]);
      }
      for (long offset = 0; offset < size(); offset += Home.PAGE) {
        ByteBuffer page = read(offset, Home.PAGE);
        byte[][] halves = new byte[2][Home.PAGE];
        for (int at = 0; at < Home.PAGE; at += CELL_BYTES) {
          int half = (page.getLong(at) & (size() / BUCKET_BYTES)) == 0 ? 0 : 1;
          page.get(at, halves[half], at, CELL_BYTES);
        }
        out.write(offset, halves[0]);
        out.write(size() + offset, halves[1]);
      }
    }

    private ByteBuffer bucket(long fingerprint) throws IOException {
      return read(offset(fingerprint), BUCKET_BYTES);
    }

    private ByteBuffer read(long offset, int length) throws IOException {
      byte[] bytes = file == null || size() == 0 ? new byte[0] : file.read(offset, length);
      return ByteBuffer.wrap(Arrays.copyOf(bytes, length));
    }

    private long offset(long fingerprint) throws IOException {
      return (fingerprint & (size() / BUCKET_BYTES - 1)) * BUCKET_BYTES;
    }

    /** Returns the bytes that are used as buckets: a power of two of pages, whatever the damage. */
    private long size() throws IOException {
      if (size < 0) {
        size = file == null ? 0 : Long.highestOneBit(file.status().size() / Home.PAGE) * Home.PAGE;
      }
      return size;
    }

    @Override
    public void close() {
      if (file != null) {
        file.close();
      }
    }
  }
}
