package org.libcache.deployment;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.testing.Command.Result;

/** An application that closes its caches leaves Tomcat nothing to complain of, or to keep. */
class TomcatIT {
  private static final String LIBRARY =
      "libcache-(?!deployment|native)|caffeine|jedis|jackson|zstd|bcprov|micrometer";

  @TempDir Path directory;

  private static void copyClasses(String glob, Path root) throws IOException {
    String folder = "org/libcache/deployment";
    Path target = Files.createDirectories(root.resolve(folder));
    try (DirectoryStream<Path> classes =
        Files.newDirectoryStream(Path.of("target/test-classes", folder), glob)) {
      for (Path each : classes) {
        Files.copy(each, target.resolve(each.getFileName()));
      }
    }
  }

  private Result run(Java java, boolean isShared, boolean closes, List<String> requests)
      throws IOException {
    Path webapp = directory.resolve("webapp");
    copyClasses("Webapp*", webapp.resolve("WEB-INF/classes"));
    Path lib = Files.createDirectories(webapp.resolve("WEB-INF/lib"));
    for (Path jar : Java.jars("libcache-deployment" + (isShared ? "" : "|" + LIBRARY))) {
      Files.copy(jar, lib.resolve(jar.getFileName()));
    }
    copyClasses("Container*", directory.resolve("container"));
    List<Path> path = new ArrayList<>(Java.jars("tomcat" + (isShared ? "|" + LIBRARY : "")));
    path.add(directory.resolve("container"));
    return java.run(
        List.of(
            // Tomcat needs these to look for leaks.
            "--add-opens=java.base/java.lang=ALL-UNNAMED",
            "--add-opens=java.base/java.io=ALL-UNNAMED",
            "--add-opens=java.rmi/sun.rmi.transport=ALL-UNNAMED",
            "-DforgetsToClose=" + !closes,
            "-cp",
            Java.path(path),
            Container.class.getName(),
            directory.resolve("tomcat"),
            webapp),
        requests);
  }

  private static Result clean(List<String> requests) {
    return new Result(0, "works\n".repeat(2 * requests.size()) + "collected\n".repeat(2), "");
  }

  @ParameterizedTest(name = "jars shared: {0}")
  @ValueSource(booleans = {false, true})
  void withEveryStore(boolean isShared) throws IOException {
    try (Stores stores = new Stores(directory)) {
      List<String> requests = new ArrayList<>(stores.uris());
      requests.addAll(List.of("plain", "purgeable"));
      assertThat(run(Java.CURRENT, isShared, true, requests)).isEqualTo(clean(requests));
    }
  }

  @Test
  void onAnOldJava() throws IOException {
    List<String> requests = List.of("plain");
    assertThat(run(Java.old(), false, true, requests)).isEqualTo(clean(requests));
  }

  @Test
  void oneThatLeavesACacheOpenIsFoundOut() throws IOException {
    Result result = run(Java.CURRENT, false, false, List.of("plain"));
    assertThat(result.out()).endsWith("leaked\nleaked\n");
    assertThat(result.err()).contains("a thread named [libcache-pressure]");
  }
}
