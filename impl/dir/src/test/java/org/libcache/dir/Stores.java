package org.libcache.dir;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.libcache.tier.Inspector;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;

/** What the tests share. */
final class Stores {
  private Stores() {}

  static Tier open(Path directory, String options) throws IOException {
    StoreUri uri = StoreUri.parse("dir:" + directory + "?" + options);
    return StoreProvider.of(uri).openTier(uri);
  }

  static Inspector inspect(Path directory, String options) throws IOException {
    StoreUri uri = StoreUri.parse("dir:" + directory + "?" + options);
    return StoreProvider.of(uri).inspect(uri);
  }

  static byte[] key(Object text) {
    return text.toString().getBytes(UTF_8);
  }

  /** Returns bytes that depend on the key and the size. */
  static byte[] value(Object key, int size) {
    byte[] value = new byte[size];
    new SplittableRandom(key.toString().hashCode() + size).nextBytes(value);
    return value;
  }

  static void put(Tier tier, Object key, int size) throws IOException {
    assertThat(tier.put(key(key), value(key, size), Tier.NEVER)).isTrue();
  }

  /** Says whether the key has a value, which must be one of its own. */
  static boolean has(Tier tier, Object key) throws IOException {
    Tier.Stored stored = tier.get(key(key));
    if (stored != null) {
      assertThat(stored.value()).isEqualTo(value(key, stored.value().length));
    }
    return stored != null;
  }

  static long diskUsage(Path directory) throws IOException {
    Process du = new ProcessBuilder("du", "-sk", directory.toString()).start();
    return 1024
        * Long.parseLong(new String(du.getInputStream().readAllBytes(), UTF_8).split("\\s", -1)[0]);
  }

  static List<Path> files(Path directory) throws IOException {
    try (Stream<Path> paths = Files.walk(directory)) {
      return paths.filter(Files::isRegularFile).sorted().toList();
    }
  }

  static List<String> faults(Path directory) throws IOException {
    List<String> faults = new ArrayList<>();
    try (Inspector store = inspect(directory, "")) {
      store.verify(faults::add, share -> {});
    }
    return faults;
  }
}
