package org.libcache.benchmarks;

import static java.util.Objects.requireNonNull;
import static org.libcache.benchmarks.Timing.median;
import static org.libcache.benchmarks.Timing.nanos;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Locale;
import java.util.SplittableRandom;
import org.libcache.mtac.MtacStore;
import org.lmdbjava.Dbi;
import org.lmdbjava.DbiFlags;
import org.lmdbjava.Env;
import org.lmdbjava.EnvFlags;
import org.lmdbjava.Txn;

/** The MTAC store beside LMDB, on the same uniform 20-byte keys with 4-byte values. */
final class MtacLookups {
  private static final int ROUNDS = 9;
  private static final int LOOKUPS = 300_000;

  private final byte[] key = new byte[20];
  private final ByteBuffer directKey = ByteBuffer.allocateDirect(key.length);
  private final SplittableRandom random = new SplittableRandom(1);
  private final int records;
  private final Path file;

  private MtacLookups(int records, Path directory) {
    this.records = records;
    this.file = directory.resolve("mtac");
  }

  /** Takes a directory to work in. */
  public static void main(String[] args) throws IOException {
    System.out.println(
        "| Records | Lookup | LMDB | Ratio | Filling | LMDB | Opening | Heap in use |");
    System.out.println("|--:|--:|--:|--:|--:|--:|--:|--:|");
    for (int records : new int[] {100_000, 10_000_000}) {
      try (Scratch scratch = Scratch.in(args[0]);
          Env<ByteBuffer> lmdb =
              Env.create()
                  .setMapSize(8L << 30)
                  .open(scratch.path().toFile(), EnvFlags.MDB_NOSYNC)) {
        new MtacLookups(records, scratch.path()).compare(lmdb);
      }
    }
  }

  private byte[] key(int number) {
    new SplittableRandom(number).nextBytes(key);
    return key;
  }

  private void compare(Env<ByteBuffer> lmdb) throws IOException {
    Dbi<ByteBuffer> dbi = lmdb.openDbi((String) null, DbiFlags.MDB_CREATE);
    double filling = nanos(this::fillMtac);
    double lmdbFilling = nanos(() -> fill(lmdb, dbi));
    double[][] times = new double[3][ROUNDS];
    try (MtacStore store = MtacStore.at(file).open();
        Txn<ByteBuffer> reading = lmdb.txnRead()) {
      for (int round = 0; round < ROUNDS; round++) {
        times[0][round] = nanos(() -> lookUp(store)) / LOOKUPS;
        times[1][round] = nanos(() -> lookUp(dbi, reading)) / LOOKUPS;
        times[2][round] = nanos(this::openOften) / 200;
      }
      System.gc();
      long heap = Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
      System.out.printf(
          Locale.ROOT,
          "| %,d | %.0f ns | %.0f ns | %.2f | %.1f s | %.1f s | %.0f us | %d MiB |%n",
          records,
          median(times[0]),
          median(times[1]),
          median(times[0]) / median(times[1]),
          filling / 1e9,
          lmdbFilling / 1e9,
          median(times[2]) / 1e3,
          heap >> 20);
    }
  }

  private void fillMtac() throws IOException {
    try (MtacStore store = MtacStore.at(file).width(Integer.BYTES).open()) {
      for (int i = 0; i < records; i++) {
        store.addUint32(key(i), i);
      }
    }
  }

  private void fill(Env<ByteBuffer> lmdb, Dbi<ByteBuffer> dbi) {
    ByteBuffer value = ByteBuffer.allocateDirect(Integer.BYTES);
    try (Txn<ByteBuffer> writing = lmdb.txnWrite()) {
      for (int i = 0; i < records; i++) {
        dbi.put(writing, directKey.put(0, key(i)), value.putInt(0, i));
      }
      writing.commit();
    }
  }

  private void lookUp(MtacStore store) throws IOException {
    for (int i = 0; i < LOOKUPS; i++) {
      int number = random.nextInt(records);
      check(number, store.lookupUint32(key(number)).orElseThrow());
    }
  }

  private void lookUp(Dbi<ByteBuffer> dbi, Txn<ByteBuffer> reading) {
    for (int i = 0; i < LOOKUPS; i++) {
      int number = random.nextInt(records);
      check(number, requireNonNull(dbi.get(reading, directKey.put(0, key(number)))).getInt(0));
    }
  }

  private void openOften() throws IOException {
    for (int i = 0; i < 200; i++) {
      try (MtacStore store = MtacStore.at(file).open()) {
        check(i, store.lookupUint32(key(i)).orElseThrow());
      }
    }
  }

  private static void check(long expected, long found) {
    if (expected != found) {
      throw new IllegalStateException("key " + expected + " has the value " + found);
    }
  }
}
