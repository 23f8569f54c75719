package org.libcache.stumble.internal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.libcache.files.FileName;

/** Stores with small nodes, for tests. */
public final class Stores {
  private Stores() {}

  static Settings settings(Path file, boolean evicts) {
    return new Settings(FileName.of(file), 0, 0, null, evicts, false);
  }

  /** Makes a store whose nodes have so few keys that its tree is deep. */
  public static void create(Path file, int items, int maxKeys) throws IOException {
    Files.write(file, Header.create(new Geometry(items, Geometry.PAGE, maxKeys), 0));
    Store.open(settings(file, false)).close();
  }

  /** Returns what {@code cachectl verify} would print. */
  public static List<String> faults(Path file) throws IOException {
    List<String> faults = new ArrayList<>();
    try (var inspector = new StumbleInspector(settings(file, false))) {
      inspector.verify(faults::add, _ -> {});
    }
    return faults;
  }
}
