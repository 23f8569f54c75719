package org.libcache.benchmarks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.stream.Stream;

/** A directory that is deleted afterwards. */
record Scratch(Path path) implements AutoCloseable {
  static Scratch in(String parent) throws IOException {
    return new Scratch(Files.createTempDirectory(Path.of(parent), "scratch").toAbsolutePath());
  }

  @Override
  public void close() throws IOException {
    try (Stream<Path> all = Files.walk(path)) {
      for (Path each : all.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(each);
      }
    }
  }
}
