package org.libcache.stumble.internal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.libcache.files.FileName;

/** Stores with small nodes, and other JVMs, for tests. */
public final class Stores {
  private Stores() {}

  static Settings settings(Path file, boolean evicts) {
    return new Settings(FileName.of(file), 0, 0, null, evicts);
  }

  /** Makes a store whose nodes have so few keys that its tree is deep. */
  public static void create(Path file, int items, int maxKeys) throws IOException {
    Files.write(file, Header.create(new Geometry(items, Geometry.PAGE, maxKeys)));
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

  /** Describes a JVM with this one's classes. */
  public static ProcessBuilder java(Object... arguments) {
    List<String> words = new ArrayList<>();
    words.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    words.addAll(List.of("--enable-native-access=ALL-UNNAMED", "-XX:+UseSerialGC"));
    words.addAll(List.of("-XX:-UsePerfData", "-cp", System.getProperty("java.class.path")));
    for (Object argument : arguments) {
      words.add(argument instanceof Class<?> main ? main.getName() : argument.toString());
    }
    return new ProcessBuilder(words);
  }
}
