package org.libcache.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.libcache.benchmarks.Timing.median;
import static org.libcache.benchmarks.Timing.nanos;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import org.libcache.stumble.StumbleCache;
import org.libcache.stumble.StumbleCacheOptions;
import org.lmdbjava.Dbi;
import org.lmdbjava.DbiFlags;
import org.lmdbjava.Env;
import org.lmdbjava.EnvFlags;
import org.lmdbjava.Txn;

/** StumbleCache beside LMDB, on the same uniform 64-bit keys with values of 2 KiB. */
final class StumbleRates {
  private static final int ITEMS = 500_000;
  private static final int VALUE_BYTES = 2048;
  private static final int ROUNDS = 25;
  private static final int BATCH = ITEMS / ROUNDS;

  private interface Store {
    void store(long key, byte[] value) throws IOException;
  }

  private interface Source {
    byte[] fetch(long key) throws IOException;
  }

  private final SplittableRandom random = new SplittableRandom(ProcessHandle.current().pid());
  private final byte[] value = new byte[VALUE_BYTES];
  private final ByteBuffer directKey = ByteBuffer.allocateDirect(Long.BYTES);
  private final ByteBuffer directValue = ByteBuffer.allocateDirect(VALUE_BYTES);

  private StumbleRates() {}

  /** Takes a directory to work in; or, as one of the readers, "read" and a file. */
  public static void main(String[] args) throws IOException {
    if (args.length == 2) {
      new StumbleRates().readWhenTold(Path.of(args[1]));
      return;
    }
    try (Scratch scratch = Scratch.in(args[0])) {
      Path file = scratch.path().resolve("rates.scache");
      var options = new StumbleCacheOptions(ITEMS, VALUE_BYTES);
      try (StumbleCache cache = StumbleCache.at(file).options(options).open();
          Env<ByteBuffer> lmdb =
              Env.create()
                  .setMapSize(8L << 30)
                  .open(scratch.path().toFile(), EnvFlags.MDB_NOSYNC)) {
        new StumbleRates().compare(cache, lmdb);
      }
      try (StumbleCache cache = StumbleCache.at(file).open()) {
        double audit = nanos(() -> cache.remove(-1));
        System.out.printf(Locale.ROOT, "%nA handle's first change: %.0f ms.%n", audit / 1e6);
      }
      compareReaders(file);
    }
  }

  private void compare(StumbleCache cache, Env<ByteBuffer> lmdb) throws IOException {
    Dbi<ByteBuffer> dbi = lmdb.openDbi((String) null, DbiFlags.MDB_CREATE);
    Store ours = cache::store;
    Store theirs = (key, bytes) -> dbi.put(directKey.putLong(0, key), directValue.put(0, bytes));
    System.out.println("| Operation | StumbleCache | LMDB | Ratio |\n|---|--:|--:|--:|");
    double[][] times = new double[2][ROUNDS];
    for (String operation : List.of("Store a new key", "Replace a value")) {
      for (int round = 0; round < ROUNDS; round++) {
        int first = round * BATCH;
        times[0][round] = nanos(() -> store(ours, first));
        times[1][round] = nanos(() -> store(theirs, first));
      }
      print(operation, times);
    }
    try (Txn<ByteBuffer> reading = lmdb.txnRead()) {
      Source inLmdb =
          key -> {
            byte[] copy = new byte[VALUE_BYTES];
            requireNonNull(dbi.get(reading, directKey.putLong(0, key))).get(0, copy);
            return copy;
          };
      Source inOurs = key -> requireNonNull(cache.fetch(key));
      for (int round = -4 * ROUNDS; round < ROUNDS; round++) {
        times[0][Math.max(0, round)] = nanos(() -> fetch(inOurs, BATCH));
        times[1][Math.max(0, round)] = nanos(() -> fetch(inLmdb, BATCH));
      }
      print("Fetch", times);
    }
  }

  private static void print(String operation, double[][] times) {
    double ours = median(times[0]) / BATCH / 1e3;
    double theirs = median(times[1]) / BATCH / 1e3;
    System.out.printf(
        Locale.ROOT, "| %s | %.2f us | %.2f us | %.2f |%n", operation, ours, theirs, ours / theirs);
  }

  private static long key(int number) {
    return new SplittableRandom(number).nextLong();
  }

  private void store(Store store, int first) throws IOException {
    for (int number = first; number < first + BATCH; number++) {
      ByteBuffer.wrap(value).putInt(number);
      store.store(key(number), value);
    }
  }

  private void fetch(Source source, int count) throws IOException {
    for (int i = 0; i < count; i++) {
      int number = random.nextInt(ITEMS);
      if (ByteBuffer.wrap(source.fetch(key(number))).getInt() != number) {
        throw new IllegalStateException("key " + number + " has another's value");
      }
    }
  }

  /** For each byte of input, fetches for half a second and prints how many times a second. */
  private void readWhenTold(Path file) throws IOException {
    try (StumbleCache cache = StumbleCache.at(file).open()) {
      Source source = key -> requireNonNull(cache.fetch(key));
      fetch(source, 4 * ITEMS);
      while (System.in.read() >= 0) {
        long fetched = 0;
        double elapsed = 0;
        for (; elapsed < 5e8; fetched += 1000) {
          elapsed += nanos(() -> fetch(source, 1000));
        }
        System.out.println((double) fetched * 1e9 / elapsed);
      }
    }
  }

  private static void compareReaders(Path file) throws IOException {
    ProcessBuilder reader =
        Jvm.running(StumbleRates.class, List.of("-Xmn16m"), "read", file.toString());
    List<Process> both = List.of(reader.start(), reader.start());
    double[][] rates = new double[2][9];
    for (int round = 0; round < rates[0].length; round++) {
      rates[1][round] = rate(both);
      rates[0][round] = rate(List.of(both.get(round % 2)));
    }
    both.forEach(Process::destroy);
    System.out.printf(
        Locale.ROOT,
        "One reading process: %,.0f fetches a second. Two: %,.0f, or %.2f times as many.%n",
        median(rates[0]),
        median(rates[1]),
        median(rates[1]) / median(rates[0]));
  }

  private static double rate(List<Process> readers) throws IOException {
    for (Process reader : readers) {
      reader.getOutputStream().write('\n');
      reader.getOutputStream().flush();
    }
    double sum = 0;
    for (Process reader : readers) {
      sum += Double.parseDouble(reader.inputReader(UTF_8).readLine());
    }
    return sum;
  }
}
