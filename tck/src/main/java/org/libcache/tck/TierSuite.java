package org.libcache.tck;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.tck.TierProcess.key;
import static org.libcache.tck.TierProcess.version;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.libcache.tier.Tier;

/** What a store in files must do besides. It needs Linux, and as root {@code setpriv}. */
public abstract class TierSuite extends AnyTierSuite {
  /** For subclasses. */
  protected TierSuite() {}

  private List<Path> everything() throws IOException {
    try (Stream<Path> paths = Files.walk(directory)) {
      return paths.sorted(Comparator.reverseOrder()).toList();
    }
  }

  @Test
  final void flippedAndMissingBytesCostValuesButNeverFalsifyOrReviveThem() throws IOException {
    Map<Path, byte[]> files = new HashMap<>();
    try (Tier tier = open()) {
      put(tier, 0, 30, 1);
      tier.flush();
      put(tier, 10, 30, 2);
      put(tier, 15, 5, 3);
      for (long key = 0; key < 40; key += 4) {
        tier.remove(key(key));
      }
      for (Path path : everything().stream().filter(Files::isRegularFile).toList()) {
        files.put(path, Files.readAllBytes(path));
      }
    }
    List<Path> victims =
        files.keySet().stream()
            .filter(path -> requireNonNull(files.get(path)).length > 0)
            .sorted()
            .toList();
    SplittableRandom random = new SplittableRandom(1);
    long served = 0;
    for (int round = 0; round < 200; round++) {
      for (Path path : everything().stream().filter(Files::isRegularFile).toList()) {
        Files.delete(path);
      }
      for (var file : files.entrySet()) {
        Files.createDirectories(requireNonNull(file.getKey().getParent()));
        Files.write(file.getKey(), file.getValue());
      }
      Path victim = victims.get(random.nextInt(victims.size()));
      byte[] bytes = Files.readAllBytes(victim);
      int at = random.nextInt(round % 5 == 0 ? Math.min(64, bytes.length) : bytes.length);
      for (int tries = 0; round % 2 == 1 && bytes[at] == 0 && tries < 100_000; tries++) {
        at = random.nextInt(bytes.length); // A store that reserves its space is mostly zeros.
      }
      bytes[at] ^= (byte) (1 << random.nextInt(8));
      Files.write(victim, round % 3 == 0 ? Arrays.copyOf(bytes, at) : bytes);
      served += checkDamaged("round " + round);
    }
    assertThat(served).as("values that outlived the damage").isGreaterThan(200L * 30 / 2);
  }

  private long checkDamaged(String round) {
    long served = 0;
    try (Tier tier = open()) {
      for (long key = 0; key < 40; key++) {
        long expected = key % 4 == 0 ? -1 : key < 10 ? 1 : key >= 15 && key < 20 ? 3 : 2;
        assertThat(version(tier, key)).as("key %d in %s", key, round).isIn(expected, -1L);
        served += version(tier, key) < 0 ? 0 : 1;
      }
      for (long key = 0; key < 40; key++) {
        tier.remove(key(key));
      }
      tier.flush();
      for (long key = 0; key < 40; key++) {
        assertThat(version(tier, key)).as("removed key %d in %s", key, round).isEqualTo(-1);
      }
    } catch (IOException | IllegalArgumentException refused) {
      // A store may refuse a file that it cannot tell from a foreign one.
    }
    return served;
  }

  @Test
  final void filesCutShortUnderAnOpenStoreGiveAMissOrAnError() throws IOException {
    try (Tier tier = open()) {
      put(tier, 0, 200, 1);
      tier.flush();
      put(tier, 200, 50, 1);
      for (Path path : everything().stream().filter(Files::isRegularFile).toList()) {
        Files.write(path, new byte[0]);
      }
      for (long key = 0; key < 250; key++) {
        assertThat(version(tier, key)).isIn(1L, -1L);
      }
    } catch (IOException e) {
      assertThat(e).hasMessageContaining(directory.toString());
    }
  }

  /** A limit on the size of files stands in for a full disk; 0 for a store of small files. */
  @Test
  final void aFullDiskIsAnErrorThatHarmsNothing() throws Exception {
    List<String> lines = replaceWithFilesOf(32);
    lines = lines.stream().allMatch("1 true"::equals) ? replaceWithFilesOf(0) : lines;
    assertThat(lines).contains("1 false");
    try (Tier tier = open()) {
      for (int key = 0; key < 300; key++) {
        assertThat(version(tier, key))
            .isIn(lines.get(key).endsWith("true") ? List.of(2L) : List.of(-1L, 1L, 2L));
      }
      put(tier, 0, 300, 3);
    }
  }

  private List<String> replaceWithFilesOf(int blocks) throws Exception {
    try (Tier tier = open()) {
      put(tier, 0, 300, 1);
    }
    String limited = "ulimit -f " + blocks + "; exec \"$@\"";
    return finish(start(List.of("sh", "-c", limited, "-"), "replace", 300));
  }

  @Test
  final void filesArePrivateAndAReadOnlyStoreServesReads() throws Exception {
    try (Tier tier = open()) {
      put(tier, 0, 10, 1);
    }
    for (Path path : everything()) {
      String mode = PosixFilePermissions.toString(Files.getPosixFilePermissions(path));
      assertThat(mode)
          .as("%s", path)
          .isEqualTo(Files.isDirectory(path) ? "rwx------" : "rw-------");
      Files.setPosixFilePermissions(path, PosixFilePermissions.fromString(mode.replace('w', '-')));
    }
    List<String> unprivileged =
        Files.isWritable(directory)
            ? List.of("setpriv", "--bounding-set=-all", "--inh-caps=-all")
            : List.of();
    assertThat(finish(start(unprivileged, "replace", 10))).hasSize(10).containsOnly("1 false");
  }

  @Test
  final void aDeletedDirectoryRevivesNothingAndIsMadeAgain() throws IOException {
    try (Tier tier = open()) {
      put(tier, 0, 2, 1);
      tier.flush();
      for (Path path : everything()) {
        Files.delete(path);
      }
      tier.remove(key(0));
      assertThat(version(tier, 0)).isEqualTo(-1);
      put(tier, 1, 1, 2);
    }
    try (Tier tier = open()) {
      assertThat(version(tier, 1)).isEqualTo(2);
    }
  }
}
