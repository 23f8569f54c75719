package org.libcache.deployment;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.testing.Command.Result;
import org.libcache.tier.Inspector;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;

/** The stores' jars on a Java that is too old for them. */
class OldJavaIT {
  private static final String JARS =
      "libcache-(api|core|deployment|dir|files|mtac|stumble)|caffeine";

  /** Someone else's store, for Java 17, which can only tell that it was found. */
  public static final class Tape implements StoreProvider {
    @Override
    public String scheme() {
      return "tape";
    }

    @Override
    public Tier openTier(StoreUri uri) throws IOException {
      throw new IOException("the drive is empty");
    }

    @Override
    public Inspector inspect(StoreUri uri) throws IOException {
      throw new IOException("the drive is empty");
    }
  }

  @TempDir Path directory;

  private static String refusal(String scheme, Java java) {
    return "the store %s needs Java 25 or later, and this is Java %d\n"
        .formatted(scheme, java.release());
  }

  /** Puts {@link Tape} after the other stores. */
  private Result runWithTape(Java java, int tapesRelease, String... arguments) throws IOException {
    String file = Tape.class.getName().replace('.', '/') + ".class";
    byte[] code = Files.readAllBytes(Path.of("target/test-classes", file));
    code[7] = (byte) (44 + tapesRelease);
    Files.createDirectories(directory.resolve(file).getParent());
    Files.write(directory.resolve(file), code);
    Path services = Files.createDirectories(directory.resolve("META-INF/services"));
    Files.writeString(services.resolve(StoreProvider.class.getName()), Tape.class.getName());
    List<Path> path = new ArrayList<>(Java.jars(JARS));
    path.add(directory);
    return java.run(
        List.of("-cp", Java.path(path), Application.class.getName()), List.of(arguments));
  }

  @Test
  void onTheClassPathEachGetsASentenceAndTheRestWorks() throws IOException {
    Java old = Java.old();
    String refusals = refusal("mtac", old) + refusal("stumble", old);
    String store = "dir:" + directory.resolve("store");
    assertThat(runWithTape(old, 17, "mtac:file", "stumble:file", "tape:reel", "plain", store))
        .isEqualTo(new Result(0, refusals + "the drive is empty\nworks\nworks\n", ""));
  }

  @Test
  void onTheModulePathToo() {
    Java old = Java.old();
    String main = "org.libcache.deployment/" + Application.class.getName();
    assertThat(
            old.run(
                List.of("-p", Java.path(Java.jars(JARS)), "-m", main),
                List.of("mtac:file", "plain")))
        .isEqualTo(new Result(0, refusal("mtac", old) + "works\n", ""));
  }

  @Test
  void someoneElsesStoreForALaterJavaGetsASentence() throws IOException {
    String sentence =
        "no store has the scheme tape; there is dir, mtac, stumble;"
            + " one that may have it needs Java 80 or later, and this is Java %d\n";
    assertThat(runWithTape(Java.CURRENT, 80, "tape:reel"))
        .isEqualTo(new Result(0, sentence.formatted(Java.CURRENT.release()), ""));
  }
}
