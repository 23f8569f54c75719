package org.libcache.benchmarks;

import java.util.List;

/** Another JVM with this one's classes. */
final class Jvm {
  private Jvm() {}

  static ProcessBuilder running(Class<?> main, List<String> options, String... arguments) {
    ProcessBuilder builder =
        new ProcessBuilder(ProcessHandle.current().info().command().orElseThrow());
    List<String> words = builder.command();
    words.addAll(
        List.of("--enable-native-access=ALL-UNNAMED", "--sun-misc-unsafe-memory-access=allow"));
    words.addAll(List.of("-XX:+UseSerialGC", "-XX:MarkSweepDeadRatio=0"));
    words.addAll(options);
    words.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    words.addAll(List.of(arguments));
    return builder.redirectError(ProcessBuilder.Redirect.INHERIT);
  }
}
