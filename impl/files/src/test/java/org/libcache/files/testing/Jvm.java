package org.libcache.files.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Other JVMs with this one's classes, for the stores' tests. */
public final class Jvm {
  private Jvm() {}

  /** Describes one. A class among the arguments stands for its name. */
  public static ProcessBuilder with(Object... arguments) {
    List<String> words = new ArrayList<>();
    words.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    words.addAll(List.of("--enable-native-access=ALL-UNNAMED", "-XX:+UseSerialGC"));
    words.addAll(List.of("-XX:TieredStopAtLevel=1", "-XX:-UsePerfData"));
    words.addAll(List.of("-cp", System.getProperty("java.class.path")));
    for (Object argument : arguments) {
      words.add(argument instanceof Class<?> main ? main.getName() : argument.toString());
    }
    return new ProcessBuilder(words);
  }

  /**
   * Runs Jazzer, seeded, on a class and its package. The small heap catches an unbounded
   * allocation, and the time-out a hang. {@code -Dlibcache.fuzz.runs} sets how long.
   */
  public static void fuzz(Class<?> target, Path directory)
      throws IOException, InterruptedException {
    int runs = Integer.getInteger("libcache.fuzz.runs", 800);
    Process jazzer =
        with(
                "-Xmx128m",
                "com.code_intelligence.jazzer.Jazzer",
                "--target_class=" + target.getName(),
                "--instrumentation_includes=" + target.getPackageName() + ".**",
                "--custom_hook_includes=" + target.getPackageName() + ".**",
                "-seed=1",
                "-runs=" + runs,
                "-timeout=20",
                "-len_control=0",
                "-max_len=60")
            .directory(directory.toFile())
            .redirectErrorStream(true)
            .start();
    String log = new String(jazzer.getInputStream().readAllBytes());
    assertThat(jazzer.waitFor()).as(log).isZero();
    assertThat(log).contains("Done " + runs + " runs");
  }
}
