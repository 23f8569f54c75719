package org.libcache.files;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.libcache.files.testing.Jvm;

class PermissionsTest {
  private static final HexFormat HEX = HexFormat.of();

  /** The owner and user 0x1234 may read and write, the group may read, and others nothing. */
  private static final String FILE_ACL = acl(6, "0200060034120000", 4, "", 6);

  private static final String DIRECTORY_ACL = acl(7, "0200070034120000", 5, "", 7);

  @TempDir Path directory;

  private static String acl(int owner, String users, int group, String groups, int mask) {
    return "0200000001000%d00ffffffff%s04000%d00ffffffff%s10000%d00ffffffff20000000ffffffff"
        .formatted(owner, users, group, groups, mask);
  }

  private static String attribute(Path path, String name) {
    return HEX.formatHex(Attributes.read(FileName.of(path)).getOrDefault(name, new byte[0]));
  }

  private static void setAttribute(Path path, String name, String hex) throws IOException {
    try (OpenFile file = FileName.of(path).openToRead()) {
      assumeTrue(Attributes.set(file, name, HEX.parseHex(hex)) == 0, "no support for " + name);
    }
  }

  private static String mode(Path path) throws IOException {
    return Integer.toOctalString((int) Files.getAttribute(path, "unix:mode") & 0xfff);
  }

  private static Path chmod(Path path, String mode) throws IOException {
    return Files.setAttribute(path, "unix:mode", Integer.parseInt(mode, 8));
  }

  private static String owners(Path path) throws IOException {
    return Files.getAttribute(path, "unix:uid") + ":" + Files.getAttribute(path, "unix:gid");
  }

  private static void giveAway(Path path) throws IOException {
    assumeTrue(owners(path).startsWith("0:"), "only root can give files away");
    Files.setAttribute(path, "unix:uid", 0x1111);
    Files.setAttribute(path, "unix:gid", 0x2222);
  }

  private Path file(String name, String mode) throws IOException {
    return chmod(Files.createFile(directory.resolve(name)), mode);
  }

  /** Replaces a file, and adds one beside it. */
  public static void main(String... arguments) throws IOException {
    FileName store = FileName.of(Path.of(arguments[0])).asStoreFile();
    store.plus(".lock").openOrCreate().close();
    store.plus(".new").createToReplace(store).close();
    store.plus(".new").renameTo(store);
  }

  private void addToDirectory(String name) throws IOException {
    FileName.of(directory).asStoreDirectory("version").child(name).openOrCreate().close();
  }

  @Test
  void aNewStoreIsPrivateWhateverItsDirectoryAllows() throws IOException {
    setAttribute(chmod(directory, "2775"), Acl.DEFAULT, DIRECTORY_ACL);
    main(directory + "/a/store");
    addToDirectory("version");
    addToDirectory("b/c/file");
    for (String name : List.of("a/store", "a/store.lock", "version", "b/c/file")) {
      assertThat(mode(directory.resolve(name))).as(name).isEqualTo("600");
    }
    for (String name : List.of("a", "b", "b/c")) {
      assertThat(mode(directory.resolve(name))).as(name).isEqualTo("2700");
    }
  }

  @Test
  void aReplacementKeepsTheModeAndAFileBesideItCanBeWritten() throws IOException {
    Path store = file("store", "444");
    main(store.toString());
    assertThat(mode(store)).isEqualTo("444");
    assertThat(mode(directory.resolve("store.lock"))).isEqualTo("644");
  }

  @Test
  void theAclAndAttributesAreKeptAndTheDirectorysAclIsNotAdded() throws IOException {
    Path listed = file("listed", "600");
    Path plain = file("plain", "660");
    setAttribute(listed, Acl.ACCESS, FILE_ACL);
    setAttribute(listed, "user.note", "abcd");
    setAttribute(directory, Acl.DEFAULT, DIRECTORY_ACL);
    main(listed.toString());
    main(plain.toString());
    assertThat(attribute(listed, "user.note")).isEqualTo("abcd");
    for (String suffix : List.of("", ".lock")) {
      assertThat(attribute(Path.of(listed + suffix), Acl.ACCESS)).isEqualTo(FILE_ACL);
      assertThat(attribute(Path.of(plain + suffix), Acl.ACCESS)).isEmpty();
      assertThat(mode(Path.of(plain + suffix))).isEqualTo("660");
    }
  }

  @Test
  void whatIsAddedToADirectoryTakesAfterTheStore() throws IOException {
    chmod(directory, "2770");
    setAttribute(file("version", "600"), Acl.ACCESS, FILE_ACL);
    addToDirectory("a/b/file");
    assertThat(mode(directory.resolve("a/b"))).isEqualTo("2770");
    assertThat(attribute(directory.resolve("a/b"), Acl.ACCESS)).isEqualTo(DIRECTORY_ACL);
    assertThat(attribute(directory.resolve("a/b/file"), Acl.ACCESS)).isEqualTo(FILE_ACL);
    assertThat(FileName.of(directory).list()).containsOnly("version", "a");
  }

  @Test
  void rootLeavesEverythingToTheStoresOwner() throws IOException {
    giveAway(file("version", "600"));
    main(directory + "/version");
    addToDirectory("a/b/file");
    for (String name : List.of("version", "version.lock", "a", "a/b", "a/b/file")) {
      assertThat(owners(directory.resolve(name))).as(name).isEqualTo("4369:8738");
    }
  }

  @Test
  void aWriterThatCannotKeepTheOwnersKeepsTheirRights() throws Exception {
    Path store = file("store", "640");
    setAttribute(file("probe", "600"), Acl.ACCESS, FILE_ACL);
    giveAway(store);
    ProcessBuilder writer = Jvm.with(PermissionsTest.class, store).inheritIO();
    writer.command().addAll(0, List.of("setpriv", "--bounding-set=-chown", "--inh-caps=-all"));
    assertThat(writer.start().waitFor()).isZero();
    assertThat(attribute(store, Acl.ACCESS))
        .isEqualTo(acl(6, "0200060011110000", 0, "0800040022220000", 6));
  }

  @Test
  void linksToNothingAreFollowedAndLoopsRefused() throws IOException {
    Files.createSymbolicLink(directory.resolve("a"), Path.of("elsewhere/b/"));
    Files.createSymbolicLink(directory.resolve("link"), Path.of("a/file"));
    Files.createSymbolicLink(directory.resolve("loop"), Path.of("loop"));
    addToDirectory("link");
    assertThat(directory.resolve("elsewhere/b/file")).isRegularFile();
    assertThatIOException().isThrownBy(FileName.of(directory.resolve("loop"))::followLinks);
  }
}
