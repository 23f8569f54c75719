package org.libcache.gitstatus;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.gitstatus.status.Repositories;

/**
 * A change costs what it changed: no scan, and no more watches than git has directories to read.
 */
@Timeout(120)
class FollowingTest {
  private Sandbox box;

  @BeforeEach
  void start(@TempDir Path directory) throws IOException {
    box = new Sandbox(directory).start();
    box.trace();
  }

  private void followWithoutAScan(String... steps) throws IOException {
    box.askUntilItHits();
    long scans = box.scans();
    assertThat(scans).isPositive();
    for (String step : steps) {
      box.sh("repo", step);
      box.check("repo", step);
      assertThat(box.scans()).as(step).isEqualTo(scans);
    }
  }

  @Test
  void plainEditsNeedNoWordOnTrackedFiles() throws IOException {
    box.sh("repo", "printf '* text=auto\\n*.big filter=lfs' >.gitattributes; commit");
    followWithoutAScan(
        "echo more >>a",
        "git add a",
        "echo aaa >a; git add a",
        "sed -i s/c/x/ d/c",
        "chmod +x b",
        "rm b",
        "touch n",
        "git add n",
        "commit",
        "git switch -qc side");
    assertThat(box.runs("(diff --cached|status --porcelain=v2 -z --) .*")).isZero();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        ":",
        "git update-index --index-version 4",
        "git config core.splitIndex true; git update-index --split-index",
        "git config status.showUntrackedFiles all",
        "mkdir far; touch far/f; commit; git sparse-checkout set --sparse-index d u new",
        "mkdir far; touch far/f; commit; git sparse-checkout set --no-sparse-index d u new",
        "git clone -q . ../other; git submodule add -q ../other sub; commit"
      })
  void gitsOwnCommands(String setUp) throws IOException {
    box.sh("repo", setUp);
    followWithoutAScan(
        "echo more >>d/c; git add d/c",
        "git commit -qm one",
        "git switch -qc topic --track main",
        "mkdir -p new/er",
        "touch new/er/file",
        "git add new",
        "git mv a d/z",
        "git stash -q",
        "git stash pop -q",
        "commit two",
        "git switch -q main",
        "git merge -q topic",
        "git reset -q --soft HEAD~",
        "git reset -q",
        "git reset -q --hard",
        "git clean -qfd",
        "git pack-refs --all",
        "git remote add origin ../elsewhere",
        "touch n; echo n >>.gitignore",
        "echo d >.git/info/exclude",
        "git add -N -f n; rm b",
        "mv d u",
        "touch . u");
  }

  @Test
  void aChangeInASubmoduleIsAskedAboutAlone() throws IOException {
    box.sh("repo", "git clone -q . ../other; git submodule add -q ../other sub; commit");
    followWithoutAScan("echo x >sub/a", "cd sub; commit", "git add sub", "git commit -qm moved");
  }

  @Test
  void anEditInANestedSubmoduleReachesTheTop() throws IOException {
    box.sh(
        "",
        "git clone -q repo inner; git clone -q repo mid; cd mid; git submodule add -q ../inner; commit");
    box.sh(
        "repo", "git submodule add -q ../mid; commit; git submodule update -q --init --recursive");
    box.sh("repo", "git config submodule.mid.ignore untracked; touch mid/inner/n");
    followWithoutAScan("echo x >mid/inner/a");
    assertThat(box.ask("repo")).containsEntry("WorkingModified", List.of("mid"));
  }

  @Test
  void ignoreRulesThatOnlyTheIndexHasAreHeeded() throws IOException {
    box.sh("repo", "git sparse-checkout set --no-cone /d/; mkdir build");
    followWithoutAScan(
        "touch d/n d/x.o",
        "mkdir build/deep; touch build/deep/n",
        "mkdir u; touch u/x.o",
        "touch u/n");
    assertThat(box.ask("repo")).containsEntry("WorkingAdded", List.of("d/n", "u/"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"git config core.ignoreCase true", "ln log.o twin.o"})
  void anIgnoredLogThatGrowsCostsNothing(String setUp) throws IOException {
    box.sh("repo", "touch log.o; " + setUp);
    followWithoutAScan("echo more >>log.o", "git config core.editor vi");
  }

  @Test
  void onlyTheWayToOneFileOfAnUntrackedTreeIsWatched() throws IOException {
    box.askUntilItHits();
    int watches = box.watcher.count();
    followWithoutAScan(
        "mkdir -p big/{1..9}/{1..9}; touch big/{1..9}/{1..9}/f",
        "touch big/{1..9}/{1..9}/g",
        "rm big/*/*/f big/{1..8}/*/g");
    assertThat(box.watcher.count()).isEqualTo(watches + 3);
    followWithoutAScan(
        "rm big/*/*/g",
        "touch big/5/5/x.o",
        "touch big/4/4/n",
        "echo n >big/.gitignore; echo .gitignore >>big/.gitignore");
    assertThat(box.ask("repo")).doesNotContainKey("WorkingAdded");
  }

  @Test
  void aRepositoryThatIsLeftOutIsNeitherScannedNorWatched() throws IOException {
    box.askUntilItHits();
    long scans = box.scans();
    box.sh("repo", "git config statusCache.enabled false");
    assertThatThrownBy(() -> box.ask("repo")).isInstanceOf(Repositories.LeftOut.class);
    assertThatThrownBy(() -> box.ask("repo")).isInstanceOf(Repositories.LeftOut.class);
    assertThat(box.watcher.count()).isZero();
    assertThat(box.scans()).isEqualTo(scans);
    box.sh("repo", "git config --unset statusCache.enabled");
    box.check("repo", "let in again");
  }
}
