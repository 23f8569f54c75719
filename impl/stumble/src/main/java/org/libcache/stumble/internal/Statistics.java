package org.libcache.stumble.internal;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import java.util.zip.CRC32C;
import org.libcache.files.FileException;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;

/** One handle's counts, and the file in which those of all handles are added up. */
final class Statistics {
  enum Count {
    HITS,
    MISSES,
    STORES,
    EVICTIONS
  }

  /** The magic and the version. */
  private static final byte[] MAGIC = "SCST\1\0\0\0".getBytes(US_ASCII);

  private static final int FIRST_AT = 8;
  private static final int LAST_AT = 16;
  private static final int COUNTS_AT = 24;
  private static final int CHECKSUM_AT = 56;
  private static final int BYTES = 60;

  private final FileName store;
  private final FileName file;
  private final long openedAt = System.currentTimeMillis();
  private final LongAdder[] counts = new LongAdder[Count.values().length];
  private final long[] merged = new long[counts.length];

  Statistics(FileName store) {
    this.store = store;
    this.file = store.asStoreFile().minus(Settings.SUFFIX).plus(".scstats");
    Arrays.setAll(counts, _ -> new LongAdder());
  }

  @SuppressWarnings("EnumOrdinal") // The order is the file's.
  void add(Count count) {
    counts[count.ordinal()].increment();
  }

  /** Adds what has been counted since the last merge to the file, if that can be written. */
  synchronized void merge() {
    long[] sums = Arrays.stream(counts).mapToLong(LongAdder::sum).toArray();
    try {
      if (Arrays.equals(sums, merged) || store.status() == null) {
        return;
      }
      try (OpenFile open = OpenFile.lock(file)) {
        byte[] old = open.read(0, BYTES);
        int known = Math.min(old.length, MAGIC.length);
        if (Arrays.equals(old, 0, known, MAGIC, 0, known)) {
          open.write(0, sum(parse(old), sums));
          System.arraycopy(sums, 0, merged, 0, sums.length);
        }
      }
    } catch (IOException e) {
      // They are only for monitoring, and a read-only store must still close.
    }
  }

  @SuppressWarnings("ByteBufferBackingArray") // It wraps a whole array.
  private byte[] sum(ByteBuffer totals, long[] sums) {
    long first = totals.getLong(FIRST_AT);
    totals.put(0, MAGIC).putLong(FIRST_AT, first == 0 ? openedAt : Math.min(first, openedAt));
    totals.putLong(LAST_AT, System.currentTimeMillis());
    for (int i = 0; i < sums.length; i++) {
      int at = COUNTS_AT + i * Long.BYTES;
      totals.putLong(at, totals.getLong(at) + sums[i] - merged[i]);
    }
    return totals.putInt(CHECKSUM_AT, checksum(totals)).array();
  }

  /** Adds the file's totals to a description of the store. */
  void describe(Map<String, Object> info) throws IOException {
    ByteBuffer totals;
    try (OpenFile open = file.openToRead()) {
      totals = parse(open != null && open.lock(true) ? open.read(0, BYTES) : new byte[0]);
    } catch (FileException e) {
      info.put("statistics", String.valueOf(e.getMessage()));
      return;
    }
    long millis = Math.max(1, totals.getLong(LAST_AT) - totals.getLong(FIRST_AT));
    long hits = totals.position(COUNTS_AT).getLong();
    long queries = hits + totals.getLong();
    info.put("queries", queries);
    info.put("queries-per-second", rounded(1000.0 * (double) queries / (double) millis));
    info.put("hit-rate", rounded((double) hits / (double) Math.max(1, queries)));
    info.put("stores", totals.getLong());
    info.put("evictions", totals.getLong());
  }

  static Number rounded(double number) {
    return BigDecimal.valueOf(Math.round(number * 1e4), 4);
  }

  /** Anything but a sound file counts as zeros. */
  private static ByteBuffer parse(byte[] bytes) {
    ByteBuffer totals = Item.fields(Arrays.copyOf(bytes, BYTES));
    return totals.getInt(CHECKSUM_AT) == checksum(totals) ? totals : Item.fields(new byte[BYTES]);
  }

  private static int checksum(ByteBuffer totals) {
    CRC32C crc = new CRC32C();
    crc.update(totals.slice(0, CHECKSUM_AT));
    return (int) crc.getValue();
  }
}
