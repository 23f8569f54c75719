package org.libcache.restic.internal;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;
import org.libcache.restic.internal.Home.Turn;

/**
 * A hash table in a file, from a tier's keys to blobs. A bucket is a page of slots:
 *
 * <pre>
 *   tag (16)   sealed: blob id (32)   expiry (8)   the tag's first half (8)
 * </pre>
 *
 * <p>A key has one slot at most, which is overwritten where it lies. So no older value exists that
 * damage or a kill could bring back. Readers take no lock: half a write fails its MAC.
 */
final class KeyTable {
  private static final int TAG_BYTES = 16;
  private static final int PLAIN_BYTES = Id.BYTES + 2 * Long.BYTES;
  private static final int SLOT_BYTES = TAG_BYTES + PLAIN_BYTES + MasterKey.OVERHEAD;
  private static final int SLOTS = Home.PAGE / SLOT_BYTES;
  private static final byte[] NO_TAG = new byte[TAG_BYTES];

  /** So many slots of a full bucket are examined for one whose value has gone. */
  private static final int PROBES = 12;

  /** What a key has. */
  record Link(Id blob, long expiresAt) {
    boolean hasExpired() {
      return expiresAt <= System.currentTimeMillis();
    }
  }

  private final Home home;
  private final MasterKey key;
  private final Blobs blobs;
  private final FileName name;

  KeyTable(Home home, MasterKey key, Blobs blobs) {
    this.home = home;
    this.key = key;
    this.blobs = blobs;
    this.name = home.path.child(CacheDirectory.KEY_TABLE);
  }

  byte[] tag(byte[] callersKey) {
    return Arrays.copyOf(key.name(callersKey), TAG_BYTES);
  }

  @Nullable Link get(byte[] tag) throws IOException {
    Bucket bucket = read(tag);
    int slot = bucket.find(tag);
    return slot < 0 ? null : bucket.open(slot);
  }

  /** Says whether the key has a slot, sound or not. */
  boolean has(byte[] tag) throws IOException {
    return read(tag).find(tag) >= 0;
  }

  /** Says whether there was room, for which it may drop the oldest key of a bucket. */
  boolean put(Turn turn, byte[] tag, Link link) throws IOException {
    Bucket bucket = read(tag);
    int slot = bucket.find(tag);
    slot = slot >= 0 ? slot : bucket.findVacant();
    if (slot < 0 && grow(turn, bucket.count)) {
      return put(turn, tag, link);
    }
    if (bucket.count == 0) {
      return false;
    }
    ByteBuffer plain = ByteBuffer.allocate(PLAIN_BYTES).put(link.blob.toBytes());
    byte[] sealed = key.seal(plain.putLong(link.expiresAt).put(tag, 0, Long.BYTES).array());
    if (slot < 0 || !(bucket.hasTag(slot, tag) || bucket.hasTag(slot, NO_TAG))) {
      try (UseTable.Cells cells = home.uses.open()) {
        slot = slot >= 0 ? slot : bucket.findOldest(cells);
        cells.forget(bucket.fingerprint(slot));
      }
    }
    bucket.write(slot, ByteBuffer.allocate(SLOT_BYTES).put(tag).put(sealed).array());
    home.uses.noteWrite(turn, UseTable.fingerprint(tag, 0));
    return true;
  }

  /** Needs the lock. Returns what the key had. */
  @Nullable Link remove(byte[] tag) throws IOException {
    Bucket bucket = read(tag);
    int slot = bucket.find(tag);
    if (slot < 0) {
      return null;
    }
    bucket.write(slot, new byte[SLOT_BYTES]);
    return bucket.open(slot);
  }

  /** Returns the number of keys, and tells each fault. */
  long verify(Consumer<String> faults) throws IOException {
    long keys = 0;
    try (OpenFile file = name.openToRead()) {
      long count = file == null ? 0 : buckets(file.status().size());
      if (file != null && file.status().size() != count * Home.PAGE) {
        faults.accept(name + " has been cut short");
      }
      for (long index = 0; file != null && index < count; index++) {
        Bucket bucket = new Bucket(file, count, index);
        for (int slot = 0; slot < SLOTS; slot++) {
          boolean isUsed = !bucket.hasTag(slot, NO_TAG);
          if (isUsed && bucket.open(slot) == null) {
            faults.accept(name + " has a damaged slot at " + bucket.offset(slot));
          }
          keys += isUsed ? 1 : 0;
        }
      }
    }
    return keys;
  }

  /** Doubles the table, or makes it. Says whether there was room. */
  private boolean grow(Turn turn, long count) throws IOException {
    long size = Math.max(1, 2 * count) * Home.PAGE;
    return size <= home.mostTableBytes()
        && turn.replace(name, size, name, out -> rehash(count, out));
  }

  private void rehash(long count, OpenFile out) throws IOException {
    try (OpenFile file = name.openToRead()) {
      if (file == null || count == 0) {
        out.write(0, new byte[Home.PAGE]);
        return;
      }
      for (long index = 0; index < count; index++) {
        byte[] page = new Bucket(file, count, index).page;
        for (long to = index; to < 2 * count; to += count) {
          ByteBuffer half = ByteBuffer.allocate(Home.PAGE);
          for (int at = 0; at < SLOTS * SLOT_BYTES; at += SLOT_BYTES) {
            if (indexOf(page, at, 2 * count) == to) {
              half.put(page, at, SLOT_BYTES);
            }
          }
          out.write(to * Home.PAGE, half.array());
        }
      }
    }
  }

  private Bucket read(byte[] tag) throws IOException {
    try (OpenFile file = name.openToRead()) {
      long count = file == null ? 0 : buckets(file.status().size());
      return new Bucket(file, count, indexOf(tag, 0, count));
    }
  }

  /** Returns the buckets in a table of a size, which damage may have left short. */
  static long buckets(long size) {
    return Long.highestOneBit(Math.max(0, 2 * Math.ceilDiv(size, Home.PAGE) - 1));
  }

  private static long indexOf(byte[] tag, int at, long count) {
    return ByteBuffer.wrap(tag).getLong(at + Long.BYTES) & (count - 1);
  }

  /** A copy of one bucket. */
  private final class Bucket {
    /** The number of buckets in the table. */
    final long count;

    final long index;
    final byte[] page;

    Bucket(@Nullable OpenFile file, long count, long index) throws IOException {
      this.count = count;
      this.index = index;
      byte[] read = file == null || count == 0 ? NO_TAG : file.read(index * Home.PAGE, Home.PAGE);
      this.page = Arrays.copyOf(read, Home.PAGE);
    }

    int find(byte[] tag) {
      for (int slot = 0; slot < SLOTS && count > 0; slot++) {
        if (hasTag(slot, tag)) {
          return slot;
        }
      }
      return -1;
    }

    /** Returns a slot that is empty, or whose value has expired or been dropped; or -1. */
    int findVacant() throws IOException {
      int slot = find(NO_TAG);
      int first = ThreadLocalRandom.current().nextInt(SLOTS - PROBES + 1);
      for (int probe = first; slot < 0 && count > 0 && probe < first + PROBES; probe++) {
        Link link = open(probe);
        slot = link == null || link.hasExpired() || !blobs.has(link.blob) ? probe : -1;
      }
      return slot;
    }

    int findOldest(UseTable.Cells cells) throws IOException {
      int first = ThreadLocalRandom.current().nextInt(SLOTS); // Unknown times are all equal.
      int oldest = first;
      long oldestUse = Long.MAX_VALUE;
      for (int step = 0; step < SLOTS && oldestUse != UseTable.UNKNOWN; step++) {
        int slot = (first + step) % SLOTS;
        long use = cells.lastUse(fingerprint(slot));
        if (use < oldestUse) {
          oldest = slot;
          oldestUse = use;
        }
      }
      return oldest;
    }

    long fingerprint(int slot) {
      return UseTable.fingerprint(page, slot * SLOT_BYTES);
    }

    boolean hasTag(int slot, byte[] tag) {
      int at = slot * SLOT_BYTES;
      return Arrays.equals(page, at, at + TAG_BYTES, tag, 0, TAG_BYTES);
    }

    @Nullable Link open(int slot) {
      int at = slot * SLOT_BYTES;
      byte[] plain = key.open(Arrays.copyOfRange(page, at + TAG_BYTES, at + SLOT_BYTES));
      if (plain == null
          || !Arrays.equals(
              plain, PLAIN_BYTES - Long.BYTES, PLAIN_BYTES, page, at, at + Long.BYTES)) {
        return null;
      }
      ByteBuffer fields = ByteBuffer.wrap(plain);
      return new Link(Id.read(fields), fields.getLong());
    }

    long offset(int slot) {
      return index * Home.PAGE + (long) slot * SLOT_BYTES;
    }

    void write(int slot, byte[] bytes) throws IOException {
      try (OpenFile file = name.openToWrite()) {
        // With its directory goes the lock, and another writer may have made a new table.
        if (!Arrays.equals(page, new Bucket(file, count, index).page)
            || buckets(file.status().size()) != count) {
          throw new IOException(name + " was replaced while it was being written");
        }
        file.write(offset(slot), bytes);
      }
    }
  }
}
