package org.libcache.shim;

import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.libcache.testing.Command;
import org.libcache.testing.Tree;

/** The C test programs, each built once. */
final class Programs {
  static final Path MODULE = Tree.ROOT.resolve("native-shim");

  private static final Map<String, Path> BUILT = new ConcurrentHashMap<>();

  private Programs() {}

  static Path source(String name) {
    return MODULE.resolve("src/test/c").resolve(name);
  }

  static Path built(String name) {
    return BUILT.computeIfAbsent(
        name, n -> Tree.BUILT.build(MODULE.resolve("target/" + n + ".test"), source(n)));
  }

  static Command scenario(String name, String scenario) {
    return Command.program(built(name), scenario);
  }
}
