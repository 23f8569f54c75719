package org.libcache.dir;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.libcache.dir.Stores.diskUsage;
import static org.libcache.dir.Stores.files;
import static org.libcache.dir.Stores.has;
import static org.libcache.dir.Stores.key;
import static org.libcache.dir.Stores.open;
import static org.libcache.dir.Stores.put;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.tier.Inspector;
import org.libcache.tier.Tier;

/** What users, other programs and accidents do to a store's files. */
@Timeout(120)
class FilesTest {
  @TempDir Path directory;

  private Path index() {
    return directory.resolve("libcache.index");
  }

  private static void fill(Tier tier, int from, int to) throws IOException {
    for (int key = from; key < to; key++) {
      put(tier, key, 100);
    }
  }

  @Test
  void theSampleOfVersion1Opens() throws IOException {
    Path sample = Path.of("src/test/resources/v1");
    for (Path file : files(sample)) {
      Path copy = directory.resolve(sample.relativize(file));
      Files.copy(file, Files.createDirectories(copy.getParent()).resolve(copy.getFileName()));
    }
    try (Tier plain = open(directory, "");
        Tier users = open(directory, "namespace=users")) {
      assertThat(plain.get(key("greeting")).value()).asString().isEqualTo("hello\n");
      assertThat(users.get(key("greeting")).value()).asString().isEqualTo("hi\n");
      assertThat(plain.get(key("removed"))).isNull();
    }
    assertThat(Files.mismatch(index(), sample.resolve("libcache.index")))
        .as("only uses were written to the index, so it was not rebuilt")
        .isGreaterThan(256);
    assertThat(Stores.faults(directory)).isEmpty();
  }

  @Test
  void otherFilesSurviveEvictionRebuildingAndClearing() throws IOException {
    List<Path> others = new ArrayList<>();
    try (Tier tier = open(directory, "max-size=256K")) {
      fill(tier, 0, 1);
      Path ours = files(directory).get(0);
      String name = ours.getFileName().toString();
      others.add(Files.copy(ours, ours.resolveSibling(name + ".bak")));
      others.add(Files.copy(ours, directory.resolve(name)));
      others.add(Files.createFile(ours.resolveSibling(name.charAt(0) + "0".repeat(39))));
      others.add(Files.createFile(directory.resolve("index")));
      others.add(Files.createFile(directory.resolve("libcache-notes.tmp")));
      fill(tier, 1, 500);
      Files.delete(index());
      fill(tier, 500, 501);
      tier.clear();
    }
    others.addAll(List.of(index(), directory.resolve("libcache.lock")));
    assertThat(files(directory)).containsExactlyInAnyOrderElementsOf(others);
  }

  @Test
  void aForeignOrLaterIndexIsRefusedUntouched() throws IOException {
    open(directory, "").close();
    ByteBuffer later = ByteBuffer.wrap(Files.readAllBytes(index()));
    later.putInt(8, 2).putInt(12, later.getInt(12) ^ 1 ^ 2);
    for (byte[] bytes : List.of(later.array(), key("my own notes"))) {
      Files.write(index(), bytes);
      assertThatIOException()
          .isThrownBy(() -> open(directory, ""))
          .withMessageContainingAll(directory.toString(), "is left as it is");
      try (Inspector store = Stores.inspect(directory, "")) {
        assertThatIOException().isThrownBy(store::clear);
        assertThatIOException().isThrownBy(() -> store.remove("a"));
      }
      assertThat(index()).hasBinaryContent(bytes);
    }
    assertThatIOException()
        .isThrownBy(() -> open(index(), ""))
        .withMessageContaining("Not a directory");
  }

  @Test
  void damageToTheIndexCostsNoValueAndTheLimitStillHolds() throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    for (int round = 0; round < 40; round++) {
      try (Tier tier = open(directory, "max-size=512K")) {
        fill(tier, 100 * round, 100 * round + 100);
      }
      byte[] bytes = Files.readAllBytes(index());
      int at = random.nextInt(round % 2 == 0 ? 256 : bytes.length);
      bytes[at] ^= (byte) (1 << random.nextInt(8));
      Files.write(index(), round % 3 == 0 ? Arrays.copyOf(bytes, at) : bytes);
      try (Tier tier = open(directory, "max-size=512K")) {
        for (int key = 100 * round + 10; key < 100 * round + 100; key++) {
          assertThat(has(tier, key)).as("key %d", key).isTrue();
        }
      }
      assertThat(diskUsage(directory)).isLessThanOrEqualTo(512 << 10);
    }
  }

  @Test
  void aKeyWhoseFileWasDeletedKeepsItsNextValueWhenTheOldSlotIsEvicted() throws IOException {
    try (Tier tier = open(directory, "max-size=256K")) {
      fill(tier, 0, 1);
      Files.delete(files(directory).get(0));
      fill(tier, 0, 1);
      for (int key = 1; key < 200; key++) {
        fill(tier, key, key + 1);
        assertThat(has(tier, 0)).isTrue();
      }
    }
  }

  @Test
  void filesThatTheIndexLacksAreFoundInTime() throws IOException {
    Path lost;
    try (Tier tier = open(directory, "max-size=256K")) {
      byte[] before = Files.readAllBytes(index());
      fill(tier, 0, 1);
      lost = files(directory).get(0);
      Files.write(index(), before);
      fill(tier, 1, 300);
    }
    assertThat(lost).doesNotExist();
  }

  /** As root, this also gives the store away. */
  @Test
  void newFilesHaveTheOwnerAndModeThatTheUserArranged() throws Exception {
    try (Tier tier = open(directory, "")) {
      fill(tier, 0, 1);
      String share = "chmod -R g+rwX .; [ $(id -u) != 0 ] || chown -R 65534:65533 .";
      assertThat(
              new ProcessBuilder("sh", "-c", share).directory(directory.toFile()).start().waitFor())
          .isZero();
      fill(tier, 1, 10);
      Files.delete(index());
      fill(tier, 10, 20);
      put(tier, "large", 1 << 20);
    }
    try (Stream<Path> paths = Files.walk(directory)) {
      for (Path path : paths.skip(1).toList()) {
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(path)))
            .isEqualTo(Files.isDirectory(path) ? "rwxrwx---" : "rw-rw----");
        assertThat(Files.readAttributes(path, "unix:uid,gid"))
            .isEqualTo(Files.readAttributes(index(), "unix:uid,gid"));
      }
    }
  }

  @Test
  void aFileThatCannotBeEvictedStopsNoOther() throws IOException {
    try (Tier tier = open(directory, "max-size=256K")) {
      fill(tier, 0, 1);
      Path file = files(directory).get(0);
      Files.delete(file);
      Path notes = Files.createFile(Files.createDirectory(file).resolve("notes"));
      fill(tier, 1, 200);
      Files.delete(index());
      fill(tier, 200, 201);
      assertThat(notes).exists();
    }
  }

  @Test
  void aStoreWithoutItsIndexCanStillBeChangedButNotThroughAClosedHandle() throws IOException {
    Tier tier = open(directory, "");
    fill(tier, 0, 2);
    Files.delete(index());
    try (Inspector store = Stores.inspect(directory, "")) {
      assertThat(store.remove("0")).isTrue();
      assertThat(has(tier, 0)).isFalse();
      tier.close();
      assertThatIOException().isThrownBy(tier::clear).withMessageContaining("closed");
      assertThat(store.get("1")).isNotNull();
    }
  }

  @Test
  void anInspectorSpellsAnyKeyAndFindsDamage() throws IOException {
    try (Inspector store = Stores.inspect(directory.resolve("absent"), "")) {
      assertThat(store.get("a")).isNull();
      assertThatIOException().isThrownBy(store::info).withMessageContaining("no store");
      assertThat(directory).isEmptyDirectory();
    }
    try (Inspector store = Stores.inspect(directory, "")) {
      store.put("é\\x00\\", key("value"));
      List<String> keys = new ArrayList<>();
      store.list(keys::add);
      assertThat(keys).containsExactly("\\xc3\\xa9\\x00\\x5c");
      assertThat(store.get(keys.get(0))).asString().isEqualTo("value");
      Path file = files(directory).get(0);
      byte[] bytes = Files.readAllBytes(file);
      bytes[bytes.length - 1]++;
      Files.write(file, bytes);
      assertThat(store.get(keys.get(0))).isNull();
      assertThat(Stores.faults(directory)).containsExactly(file + " is damaged");
    }
  }
}
