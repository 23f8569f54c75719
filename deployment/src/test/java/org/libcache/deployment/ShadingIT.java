package org.libcache.deployment;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.testing.Command.Result;

/** Runs the jars that the build has shaded; pom.xml says how. */
class ShadingIT {
  private static Stores stores;

  @BeforeAll
  static void open(@TempDir Path directory) throws IOException {
    stores = new Stores(directory);
  }

  @AfterAll
  static void close() {
    stores.close();
  }

  private static Path jar(String name) {
    return Path.of("target/shaded", name + ".jar");
  }

  private static Result run(Path jar, List<String> arguments) {
    String main = (jar.endsWith("plain.jar") ? "" : "shaded.") + Application.class.getName();
    return Java.CURRENT.run(List.of("-cp", jar, main), arguments);
  }

  @ParameterizedTest
  @ValueSource(strings = {"plain", "careful", "careless"})
  void plainWeightingAndEveryStoreWork(String name) throws IOException {
    List<String> arguments = new ArrayList<>(stores.uris());
    arguments.add("plain");
    if (name.equals("careful")) {
      arguments.add(stores.repository());
    }
    assertThat(run(jar(name), arguments))
        .isEqualTo(new Result(0, "works\n".repeat(arguments.size()), ""));
  }

  @Test
  void aRelocatedZstdGetsOneWarningWithTheRemedy() throws IOException {
    Result result = run(jar("careless"), List.of(stores.repository()));
    assertThat(result.out() + result.err())
        .containsOnlyOnce("do not relocate com.github.luben")
        .doesNotContain("\tat ");
  }

  @Test
  void anUnknownSchemeGetsTheOthersAndTheRemedy() {
    assertThat(run(jar("careless"), List.of("tape:reel")).out())
        .startsWith(
            "no store has the scheme tape; there is "
                + "dir, mtac, redis, redis+unix, rediss, restic, stumble, unix, valkey, valkeys;")
        .endsWith("ServicesResourceTransformer\n");
  }

  /** As a minimizer does that pays no heed to services. */
  @ParameterizedTest
  @CsvSource({
    "org/libcache/core/JavaCacheFactory, plain, org.libcache:libcache-core",
    "org/libcache/mtac/internal/MtacProvider, mtac:file, org.libcache:libcache-mtac",
    "com/github/benmanes/caffeine/cache/SSLMW, plain, all of Caffeine",
    "com/github/benmanes/caffeine/cache/PSMW, plain, all of Caffeine"
  })
  void aDroppedClassGetsOneSentenceWithTheRemedy(
      String dropped, String argument, String named, @TempDir Path directory) throws IOException {
    Path jar = Files.copy(jar("careful"), directory.resolve("lacking.jar"));
    try (FileSystem contents = FileSystems.newFileSystem(jar)) {
      Files.delete(contents.getPath("shaded", dropped + ".class"));
    }
    Result result = run(jar, List.of(argument));
    assertThat(result.err()).isEmpty();
    assertThat(result.out()).hasLineCount(1).contains(named, "exclude it from");
  }
}
