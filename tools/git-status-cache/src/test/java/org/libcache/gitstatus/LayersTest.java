package org.libcache.gitstatus;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class LayersTest {
  private static final List<String> LAYERS =
      List.of("protocol", "status", "git", "watch", "system");
  private static final Path SOURCES = Path.of("src/main/java/org/libcache/gitstatus");

  @Test
  void aPackageUsesOnlyThoseAfterIt() throws IOException {
    for (int layer = 0; layer < LAYERS.size(); layer++) {
      String allowed = String.join("|", LAYERS.subList(layer, LAYERS.size()));
      try (Stream<Path> files = Files.list(SOURCES.resolve(LAYERS.get(layer)))) {
        for (Path file : files.toList()) {
          assertThat(Files.readString(file))
              .as("%s", file)
              .doesNotContainPattern("import .*gitstatus\\.(?!(" + allowed + ")\\.)");
        }
      }
    }
  }
}
