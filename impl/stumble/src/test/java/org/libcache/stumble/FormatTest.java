package org.libcache.stumble;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.Codec;
import org.libcache.stumble.internal.Stores;
import org.libcache.tier.Inspector;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;

/** The bytes, as docs/stumblecache.md gives them. */
class FormatTest {
  @TempDir Path directory;

  @Test
  void aFileOfVersionOneOpensWhole() throws IOException {
    for (String name : new String[] {"v1.scache", "v1.scstats"}) {
      try (InputStream sample = getClass().getResourceAsStream("/" + name)) {
        Files.copy(sample, directory.resolve(name));
      }
    }
    Path file = directory.resolve("v1.scache");
    StoreUri uri = StoreUri.parse("stumble:" + file);
    assertThat(Stores.faults(file)).isEmpty();
    try (Inspector inspector = StoreProvider.of(uri).inspect(uri);
        Tier tier = StumbleCache.at(file).openTier()) {
      assertThat(inspector.info()).containsEntry("records", 2L).containsEntry("stores", 3L);
      assertThat(inspector.get("18446744073709551615")).asString(UTF_8).isEqualTo("raw");
      Tier.Stored stored = tier.get("key".getBytes(UTF_8));
      assertThat(stored.value()).asString(UTF_8).isEqualTo("value");
      assertThat(stored.expiresAt()).isEqualTo(1L << 50);
    }
  }

  @Test
  void aReaderThatKnowsOnlyThePageFindsEveryKey() throws IOException {
    Path file = directory.resolve("a.scache");
    try (var cache = StumbleCache.at(file).options(new StumbleCacheOptions(1500, 1)).open()) {
      for (long key = -700; key < 700; key++) {
        cache.store(key, Codec.longs().encode(~key));
      }
    }
    ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(file)).order(ByteOrder.LITTLE_ENDIAN);
    for (long key = -800; key < 800; key++) {
      assertThat(read(bytes, key))
          .isEqualTo(key >= -700 && key < 700 ? Codec.longs().encode(~key) : null);
    }
  }

  private static byte[] read(ByteBuffer file, long key) {
    int items = file.getInt(8);
    int table = 4096 + 20480 * (1 + (items - 1) / (file.getInt(28) / 2));
    int blocks = table + (64 * items + 4095) / 4096 * 4096;
    for (int node = 4096 + 20480 * file.getInt(24); ; ) {
      int count = file.getShort(node + 2);
      int i = 0;
      while (i < count && Long.compareUnsigned(file.getLong(node + 16 + 16 * i), key) < 0) {
        i++;
      }
      if (i < count && file.getLong(node + 16 + 16 * i) == key) {
        int item = file.getInt(node + 16 + 16 * i + 8);
        int record = table + 64 * item;
        byte[] value = new byte[file.getInt(record + 48)];
        file.get(blocks + item * file.getInt(4), value);
        CRC32C crc = new CRC32C();
        crc.update(file.slice(record + 8, 44));
        crc.update(value);
        assertThat(file.getLong(record) & 3).isEqualTo(2);
        assertThat(file.getInt(record + 52)).isEqualTo((int) crc.getValue());
        return value;
      }
      if (file.get(node) == 1) {
        return null;
      }
      node = 4096 + 20480 * file.getInt(node + 16384 + 4 * i);
    }
  }
}
