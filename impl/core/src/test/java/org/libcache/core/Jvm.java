package org.libcache.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;

/** Runs a test's main method in a JVM of its own. */
final class Jvm {
  private Jvm() {}

  /** Requires status 0, and returns all the output. */
  static String run(String options, Class<?> main, Object... arguments) throws Exception {
    return runOn(System.getProperty("java.class.path"), options, main, arguments);
  }

  static String runOn(String classPath, String options, Class<?> main, Object... arguments)
      throws Exception {
    var builder = new ProcessBuilder(Path.of(System.getProperty("java.home"), "bin", "java") + "");
    builder.command().addAll(List.of(options.split(" ")));
    builder.command().addAll(List.of("-cp", classPath, main.getName()));
    for (Object argument : arguments) {
      builder.command().add(argument.toString());
    }
    Process process = builder.redirectErrorStream(true).start();
    try {
      String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
      assertThat(process.waitFor()).as(output).isZero();
      return output;
    } finally {
      process.destroyForcibly();
    }
  }
}
