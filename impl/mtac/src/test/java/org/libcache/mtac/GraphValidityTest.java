package org.libcache.mtac;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.libcache.files.Digests;

/** On repositories that git makes. */
class GraphValidityTest {
  private static final HexFormat HEX = HexFormat.of();
  private static final String GRAFTS = HEX.formatHex("grafts".getBytes(UTF_8));
  private static final String SHALLOW = HEX.formatHex("shallow".getBytes(UTF_8));
  private static final String REPLACE = HEX.formatHex("replace".getBytes(UTF_8));

  @TempDir Path directory;
  private List<String> commits;

  private String git(String arguments) throws Exception {
    return git(arguments, Map.of());
  }

  private String git(String arguments, Map<String, String> variables) throws Exception {
    var builder =
        new ProcessBuilder(
            ("git -c user.name=test -c user.email=test@invalid " + arguments).split(" "));
    builder.environment().putAll(variables);
    Process process = builder.directory(directory.toFile()).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(arguments).isZero();
    return output.strip();
  }

  private void assertToken(String repository, String hashed) throws Exception {
    assertToken(repository, Map.of(), hashed);
  }

  private void assertToken(String repository, Map<String, String> variables, String hashed)
      throws Exception {
    assertThat(new Repository(directory.resolve(repository), variables).graphToken())
        .isEqualTo(Digests.named("SHA-1").digest(HEX.parseHex(hashed)));
  }

  @BeforeEach
  void makeRepository() throws Exception {
    git("init -q origin");
    for (int i = 0; i < 3; i++) {
      git("-C origin commit -q --allow-empty -m " + i);
    }
    commits = git("-C origin rev-list HEAD").lines().sorted().toList();
  }

  @Test
  void aPlainRepositoryHasTheKnownTokenAndOtherDirectoriesNone() throws Exception {
    assertThat(MtacStore.Validity.ofGraph(directory.resolve("origin")).token())
        .isEqualTo(HEX.parseHex(MtacStoreTest.PLAIN_GRAPH));
    assertThatIOException()
        .isThrownBy(() -> MtacStore.inRepository(directory.resolve("none"), "x"));
  }

  @Test
  void replaceRefsCountInOrderPackedOrLooseAndFromAnyWorkTree() throws Exception {
    git("-C origin update-ref refs/replace/" + commits.get(1) + " " + commits.get(2));
    git("-C origin pack-refs --all");
    git("-C origin update-ref refs/replace/" + commits.get(0) + " " + commits.get(2));
    git("--no-replace-objects -C origin worktree add -q ../tree");
    String hashed =
        GRAFTS + REPLACE + commits.get(0) + commits.get(2) + commits.get(1) + commits.get(2);
    assertToken("origin", hashed);
    assertToken("tree", hashed);
    try (MtacStore store =
        MtacStore.inRepository(directory.resolve("tree"), "name").width(4).open()) {
      store.addUint32(new byte[20], 1);
    }
    assertThat(directory.resolve("origin/.git/cache/name")).exists();
  }

  /** Each row has a ref that cuts the history short, a value of the setting, and a variable. */
  @ParameterizedTest
  @CsvSource({
    "refs/replace/%s, off, UNUSED, ''",
    "refs/replace/%s, yes, UNUSED, ''",
    "refs/replace/%s, , GIT_NO_REPLACE_OBJECTS, ''",
    "refs/replace/%s, true, GIT_NO_REPLACE_OBJECTS, 1",
    "refs/replace/%s, false, GIT_CONFIG, /dev/null",
    "refs/replace/%s, , GIT_CONFIG_PARAMETERS, '''core.usereplacerefs=0'''",
    "refs/replace/%s, , GIT_REPLACE_REF_BASE, refs/other/",
    "refs/other/%s, , GIT_REPLACE_REF_BASE, refs/other/",
    "refs/other/x-%s, , GIT_REPLACE_REF_BASE, refs/other/x-",
    "refs/other/%s, , UNUSED, ''",
    "refs/replace/deeper/%s.old, , UNUSED, ''"
  })
  void aReplaceRefCountsOnlyIfGitUsesIt(String ref, String setting, String variable, String value)
      throws Exception {
    String head = git("-C origin rev-parse HEAD");
    String root = git("-C origin rev-parse HEAD~2");
    git("-C origin update-ref " + ref.formatted(head) + " " + root);
    if (setting != null) {
      git("-C origin config core.useReplaceRefs " + setting);
    }
    Map<String, String> variables = Map.of(variable, value);
    boolean isUsed = git("-C origin rev-list --count HEAD", variables).equals("1");
    assertToken("origin", variables, GRAFTS + REPLACE + (isUsed ? head + root : ""));
  }

  @ParameterizedTest
  @CsvSource({"GIT_GRAFT_FILE, 00000000", "GIT_SHALLOW_FILE, 7368616c6c6f77"})
  void aVariableNamesAnotherFileFromTheTopOfTheWorkTree(String variable, String parents)
      throws Exception {
    String head = git("-C origin rev-parse HEAD");
    Files.writeString(directory.resolve("origin/list"), head + "\n");
    Files.createDirectory(directory.resolve("origin/sub"));
    Map<String, String> variables = Map.of(variable, "list", "GIT_NO_REPLACE_OBJECTS", "1");
    assertThat(git("-C origin/sub rev-list --count HEAD", variables)).isEqualTo("1");
    assertToken("origin/sub", variables, GRAFTS + head + parents + REPLACE);
    assertToken("origin", Map.of(variable, ""), GRAFTS + REPLACE);
  }

  @Test
  void graftsAndShallowCommitsCount() throws Exception {
    git("clone -q --bare --depth 1 file://" + directory.resolve("origin") + " shallow");
    assertToken("shallow", GRAFTS + git("-C origin rev-parse HEAD") + SHALLOW + REPLACE);

    Files.createDirectories(directory.resolve("origin/.git/info"));
    Files.writeString(
        directory.resolve("origin/.git/info/grafts"),
        "# a comment\n\n%s %s\r\n%s\n".formatted(commits.get(2), commits.get(1), commits.get(0)));
    assertToken(
        "origin",
        GRAFTS
            + commits.get(0)
            + "00000000"
            + commits.get(2)
            + "00000001"
            + commits.get(1)
            + REPLACE);
  }
}
