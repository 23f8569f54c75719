package org.libcache.tck;

import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.tck.TierProcess.key;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.restic.ResticCache;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;

/** Stores that the user has opened to a group; and, if this is root, given to another user. */
class SharedStoreTest {
  @TempDir Path directory;
  @TempDir Path keys;

  private List<Path> everything() throws IOException {
    try (Stream<Path> paths = Files.walk(directory)) {
      return paths.toList();
    }
  }

  private static int modeFor(Path path) {
    return Integer.parseInt(Files.isDirectory(path) ? "42770" : "100660", 8);
  }

  @ParameterizedTest
  @ValueSource(strings = {"mtac:%s/s?width=64", "stumble:%s/s?items=99", "restic:%s/s?key-file=%s"})
  void whatIsReplacedOrAddedIsSharedToo(String pattern) throws IOException {
    Path key = Files.writeString(keys.resolve("key"), ResticCache.newKey());
    StoreUri uri = StoreUri.parse(pattern.formatted(directory, key));
    try (Tier tier = StoreProvider.of(uri).openTier(uri)) {
      tier.put(key(0), key(0), Tier.NEVER);
    }
    Files.deleteIfExists(directory.resolve("s.lock"));
    Files.deleteIfExists(directory.resolve("s.scstats"));
    boolean isRoot = Files.getAttribute(directory, "unix:uid").equals(0);
    for (Path path : everything()) {
      if (isRoot) {
        Files.setAttribute(path, "unix:uid", 4001);
        Files.setAttribute(path, "unix:gid", 4002);
      }
      Files.setAttribute(path, "unix:mode", modeFor(path));
    }
    try (Tier tier = StoreProvider.of(uri).openTier(uri)) {
      tier.clear();
      for (int i = 0; i < 50; i++) {
        tier.put(key(i), key(i), Tier.NEVER);
      }
      tier.flush();
      tier.remove(key(0));
      assertThat(everything()).hasSizeGreaterThan(2);
      for (Path path : everything()) {
        assertThat(Files.readAttributes(path, "unix:uid,gid,mode"))
            .as("%s", path)
            .containsEntry("mode", modeFor(path))
            .containsAllEntriesOf(Files.readAttributes(directory, "unix:uid,gid"));
      }
    }
  }
}
