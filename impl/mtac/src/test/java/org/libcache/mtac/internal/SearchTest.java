package org.libcache.mtac.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.TreeSet;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.libcache.files.FileName;

/** Counts the records that a search looks at, among 2^16. */
class SearchTest {
  private static final int BITS = 16;

  @ParameterizedTest
  @CsvSource({"uniform, 6", "exponential, 27", "same prefix, 27"})
  void guessingBeatsBisectionAndNeverLosesByMuch(String spread, int mean, @TempDir Path directory)
      throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    TreeSet<byte[]> keys = new TreeSet<>(Arrays::compareUnsigned);
    while (keys.size() < 1 << BITS) {
      long prefix =
          spread.equals("same prefix")
              ? 5
              : random.nextLong() >>> (spread.equals("uniform") ? 0 : random.nextInt(64));
      keys.add(ByteBuffer.allocate(20).putLong(prefix).putLong(11, random.nextLong()).array());
    }
    Header header = Header.of(1, new byte[20]);
    ByteBuffer bytes = ByteBuffer.allocate(32 + 21 * keys.size()).put(header.toBytes(Header.MAIN));
    keys.forEach(key -> bytes.put(key).put((byte) 0));
    Path file = Files.write(directory.resolve("file"), bytes.array());

    try (MainFile main = MainFile.open(FileName.of(file), header)) {
      long total = 0;
      long index = 0;
      for (byte[] key : keys) {
        int[] probes = {0};
        assertThat(main.search(key, probes)).isEqualTo(index++);
        assertThat(probes[0]).isLessThanOrEqualTo(MainFile.MAX_GUESSES + BITS + 1);
        total += probes[0];
        key[19] = 1;
        assertThat(main.search(key)).isEqualTo(-1 - index);
      }
      assertThat(total).isLessThan((long) mean << BITS);
    }
  }
}
