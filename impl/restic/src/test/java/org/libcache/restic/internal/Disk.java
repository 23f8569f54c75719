package org.libcache.restic.internal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.libcache.tier.Inspector;
import org.libcache.tier.StoreUri;

/** What tests want to know of a directory. */
final class Disk {
  private Disk() {}

  static List<Path> files(Path directory) throws IOException {
    return all(directory).stream().filter(Files::isRegularFile).toList();
  }

  static Map<Path, Id> contents(Path directory) throws IOException {
    Map<Path, Id> contents = new TreeMap<>();
    for (Path file : files(directory)) {
      contents.put(file, Id.of(Files.readAllBytes(file)));
    }
    return contents;
  }

  /** Counts whole pages, and directories too. */
  static long usage(Path directory) throws IOException {
    return all(directory).stream().mapToLong(path -> (path.toFile().length() + 4095) & -4096).sum();
  }

  static void delete(Path directory) throws IOException {
    for (Path path : all(directory).reversed()) {
      Files.delete(path);
    }
  }

  static List<String> faults(String uri) throws IOException {
    List<String> faults = new ArrayList<>();
    try (Inspector inspector = new ResticProvider().inspect(StoreUri.parse(uri))) {
      inspector.verify(faults::add, _ -> {});
    }
    return faults;
  }

  private static List<Path> all(Path directory) throws IOException {
    try (Stream<Path> paths = Files.walk(directory)) {
      return paths.sorted().toList();
    }
  }
}
