package org.libcache.testing;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** An installed libcache, against which tests build C programs. */
public record Tree(Path prefix) {
  /** The checkout. */
  public static final Path ROOT = Path.of(System.getProperty("libcache.root"));

  /** The tree that the build made. */
  public static final Tree BUILT = new Tree(Path.of(System.getProperty("libcache.dist")));

  /** The launcher of the JVM that runs the tests. */
  public static final Path JAVA = Path.of(System.getProperty("java.home"), "bin", "java");

  /** Installs the built tree as {@code make install} does. */
  public static Tree installIn(Path prefix) {
    Command.tool(ROOT.resolve("scripts/install"), BUILT.prefix, prefix).output();
    return new Tree(prefix);
  }

  public Path include() {
    return prefix.resolve("include");
  }

  public Path library() {
    return prefix.resolve("lib/libcache.so");
  }

  /** Compiles and links as the README says to, and returns the program. */
  public Path build(Path program, Object... sourcesAndFlags) {
    boolean isCxx = sourcesAndFlags[0].toString().endsWith(".cc");
    return buildWith(isCxx ? "c++" : "cc", program, sourcesAndFlags);
  }

  public Path buildWith(String compiler, Path program, Object... sourcesAndFlags) {
    Path lib = prefix.resolve("lib");
    List<Object> words = new ArrayList<>(List.of(compiler, "-o", program));
    words.addAll(List.of("-O1", "-g", "-Wall", "-Wextra", "-Werror", "-D_GNU_SOURCE", "-pthread"));
    words.add("-I" + ROOT.resolve("native-shim/src/test/c"));
    words.addAll(List.of(sourcesAndFlags));
    words.addAll(List.of("-I" + include(), "-L" + lib, "-Wl,-rpath," + lib, "-lcache", "-lm"));
    Command.tool(words.toArray()).output();
    return program;
  }
}
