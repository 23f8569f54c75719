package org.libcache.gitstatus;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.gitstatus.git.Git;

/** Every step is followed at once by a request, whose reply must be git's own. */
@Timeout(600)
class SameAsGitTest {
  private Sandbox box;

  @BeforeEach
  void start(@TempDir Path directory) throws IOException {
    box = new Sandbox(directory).start();
  }

  private Map<String, List<String>> follow(String directory, String... steps) throws IOException {
    Map<String, List<String>> reply = box.check(directory, "at first");
    for (String step : steps) {
      box.sh(directory, step);
      reply = box.check(directory, step);
    }
    return reply;
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "git lfs install --skip-repo; git lfs track a; git add --renormalize a; commit",
        "git config --global filter.up.clean 'tr a-z A-Z'; echo 'a filter=up' >.gitattributes; git add --renormalize a; commit",
        "git config core.autocrlf true",
        "git sparse-checkout set other",
        "git sparse-checkout set --sparse-index other",
        "git update-index --split-index",
        "git update-index --index-version 4",
        "git config index.skipHash true; truncate -s -20 .git/index; truncate -s +20 .git/index",
        "rm -rf .git; git init -q --object-format=sha256; commit",
        "git update-index --assume-unchanged a",
        "git config status.showUntrackedFiles no",
        "git config core.trustctime false",
        "git config core.ignoreCase true; mkdir D; touch D/C A",
        "git sparse-checkout set --no-cone /a /b /n /d/",
        "git init -q --separate-git-dir ../apart",
        "mv .git ../apart; ln -s ../apart .git"
      })
  void unusualRepositories(String setUp) throws IOException {
    box.sh("repo", setUp);
    follow(
        "repo",
        "cp -p a ../was; echo AAA >a; touch -r ../was a",
        "printf 'aaa\\r\\n' >a",
        "echo aaa >a; echo new >n",
        "git status; mkdir -p d/e; echo changed >d/e/f",
        "echo fff >d/e/f",
        "git add n; rm b");
  }

  @Test
  void aPathMayBeAnywhereInsideOrGoThroughALink() throws IOException {
    box.sh("", "ln -s repo/d link");
    for (String path : List.of("link", "link/e/f", "repo/.git/refs", "repo/d/../")) {
      assertThat(box.ask(path))
          .containsEntry("WorkingDir", List.of(box.home + "/repo/"))
          .containsEntry("RepoPath", List.of(box.home + "/repo/.git/"));
    }
    assertThat(
            follow(
                "repo", "git init -q d/new", "echo x >d/new/x", "rm -rf d/new/.git", "rm d/new/x"))
        .doesNotContainKey("WorkingAdded");
  }

  @Test
  void aCommitInAnotherWorkTreeMovesAheadAndBehind() throws IOException {
    box.sh("repo", "git worktree add -q --track -b side ../linked main");
    assertThat(
            follow(
                "linked",
                "cd ../repo; echo 1 >a; commit",
                "echo 2 >b; commit",
                "git pack-refs --all"))
        .containsEntry("RepoPath", List.of(box.home + "/repo/.git/worktrees/linked/"))
        .containsEntry("AheadBy", List.of("1"))
        .containsEntry("BehindBy", List.of("1"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"refs/remotes/origin/*", "refs/elsewhere/*"})
  void anUpstreamIsFollowedUntilItIsGone(String fetched) throws IOException {
    box.sh(
        "",
        "git clone -q repo clone; cd clone; git config remote.origin.fetch '+refs/heads/*:%s'; git fetch -q"
            .formatted(fetched));
    String ref = fetched.replace("*", "main");
    assertThat(
            follow(
                "clone",
                "git -C ../repo commit -qm x --allow-empty; git fetch -q",
                "git update-ref -d " + ref))
        .containsEntry("Upstream", List.of(ref.replaceFirst("refs/(remotes/)?", "")))
        .containsEntry("UpstreamGone", List.of("true"));
  }

  @Test
  void submodulesAreFollowedUnlessIgnored() throws IOException {
    box.sh("", "git clone -q repo other; cd repo; git submodule add -q ../other sub; commit");
    assertThat(
            follow(
                "repo",
                "echo x >sub/d/c",
                "git -C sub checkout -q .",
                "echo x >sub/n",
                "cd sub; commit"))
        .containsEntry("WorkingModified", List.of("sub"));
    assertThat(follow("repo", "git config submodule.sub.ignore all"))
        .doesNotContainKey("WorkingModified");
    follow("repo/sub", "echo y >a", "git worktree add -q ../../linked");
    follow("linked", "echo z >a");
    follow(
        "repo",
        "git config submodule.sub.ignore none",
        "git submodule deinit -q -f sub",
        "git submodule update -q --init",
        "rm sub/a");
  }

  @Test
  void settingsAndExcludesAreSeenByTheNextRequest() throws IOException {
    box.sh("repo", "touch 1 2 3 4 5; git config --global includeIf.gitdir:~/repo/.path later");
    assertThat(
            follow(
                "repo",
                "mkdir -p ~/.config/git; echo 1 >~/.config/git/ignore",
                "echo 2 >~/.config/git/ignore",
                "echo 3 >.git/info/exclude",
                "printf '[core]\\nexcludesFile = ~/mine' >~/later",
                "echo 4 >~/real; ln -s real ~/mine",
                "echo 5 >~/real"))
        .containsEntry("WorkingAdded", List.of("1", "2", "4"));
  }

  @Test
  void anIndexThatForgetsItsSizesOrAFileWithTwoNamesIsNoticed() throws IOException {
    box.sh("repo", "printf 'x\\r\\n' >crlf; touch -d yesterday crlf; ln a twin; commit");
    box.sh("repo", "echo '* text' >.gitattributes; git add .gitattributes; git commit -qm text");
    assertThat(follow("repo", "rm .git/index; git reset -q", "echo more >>a"))
        .containsEntry("WorkingModified", List.of("a", "crlf", "twin"));
  }

  @Test
  void anyNameGivesValidJson() throws IOException {
    box.sh("repo", "mkdir $'\\xff'; touch $'\\xff/t'; commit");
    assertThat(follow("repo", "touch $'new\\nline' '\"q\"' ':(x)' $'\\xe9'", "echo x >$'\\xff/t'"))
        .containsEntry("WorkingAdded", List.of("\"q\"", ":(x)", "new\nline", "\ufffd"))
        .containsEntry("WorkingModified", List.of("\ufffd/t"));
    box.sh("", "mv repo $'\\xff\\n'");
    assertThat(box.ask("\u00ff\n")).containsKey("WorkingModified");
    box.sh("", "rm -rf $'\\xff\\n'");
  }

  @ParameterizedTest
  @CsvSource({
    "git checkout -q --orphan new, '', UNBORN",
    "git checkout -q --detach, DETACHED, [0-9a-f]{7}",
    "git merge main, MERGING, side",
    "git rebase main, REBASE-i, side",
    "git rebase main; rm .git/rebase-merge/interactive, REBASE-m, side",
    "git rebase --apply main, REBASE, side",
    "git format-patch -1 --stdout main | git am, AM, side",
    "mkdir .git/rebase-apply, AM/REBASE, side",
    "git revert -n HEAD, REVERTING, side",
    "git cherry-pick main, CHERRY-PICKING, side",
    "echo 3 >b; commit; git cherry-pick main main~; commit, CHERRY-PICKING, side",
    "echo 3 >a; commit; git revert --no-edit @~ @; echo 4 >a; commit, REVERTING, side",
    "git bisect start, BISECTING, side"
  })
  void statesAndBranches(String step, String state, String branch) throws IOException {
    box.sh("repo", "git branch side; echo 1 >a; commit; git checkout -q side; echo 2 >a; commit");
    Map<String, List<String>> reply = follow("repo", "set +e; " + step + "; true");
    assertThat(reply.get("State")).containsExactly(state);
    assertThat(reply.get("Branch").getFirst()).matches(branch);
  }

  @Test
  void stepsTagsAndTheFirstBranchHaveFieldsOfTheirOwn() throws IOException {
    box.sh(
        "repo",
        "git branch side; echo 1 >a; commit; git checkout -q side; touch n; commit; echo 2 >a; commit");
    assertThat(follow("repo", "! git rebase main"))
        .containsEntry("Step", List.of("2"))
        .containsEntry("Steps", List.of("2"));
    assertThat(
            follow(
                "repo",
                "git rebase --abort; git switch -q --detach",
                "git tag old/1 @~",
                "git tag old/2"))
        .containsEntry("Tag", List.of("old/2"))
        .containsEntry("BranchName", List.of(""));
    assertThat(follow("repo", "git switch -q --orphan first"))
        .containsEntry("Branch", List.of("UNBORN"))
        .containsEntry("BranchName", List.of("first"));
  }

  @Test
  void aCloneOfNothingHasAnUpstreamThatIsGone() throws IOException {
    box.sh("", "git init -q empty; git clone -q empty clone");
    assertThat(follow("clone", "touch n"))
        .containsEntry("Upstream", List.of("origin/main"))
        .containsEntry("UpstreamGone", List.of("true"));
  }

  @Test
  void aSettingThatComesWithABranchIsSeen() throws IOException {
    box.sh(
        "repo",
        "touch n; git config includeIf.onbranch:quiet.path ~/quiet; git config -f ~/quiet status.showUntrackedFiles no");
    assertThat(follow("repo", "git switch -qc quiet")).doesNotContainKey("WorkingAdded");
  }

  @Test
  void theAskersVariablesChooseTheRepository() throws IOException {
    box.sh("", "git init -q --bare -b dots repo/d/.dots");
    box.environment.put("GIT_CEILING_DIRECTORIES", "relative:/missing:" + box.home + "/repo/");
    assertThatThrownBy(() -> box.ask("repo/d")).isInstanceOf(Git.NoRepository.class);
    box.check("repo", "a ceiling does not hide itself");
    box.environment.putAll(Map.of("GIT_DIR", ".dots", "GIT_WORK_TREE", "."));
    assertThat(follow("repo/d", "git add c e", "git commit -qm first", "echo x >e/f"))
        .containsEntry("Branch", List.of("dots"))
        .containsEntry("WorkingModified", List.of("e/f"));
    box.sh("repo/d", "git config core.bare false; git config core.worktree $PWD");
    box.environment.remove("GIT_WORK_TREE");
    box.environment.put("GIT_DIR", box.home + "/repo/d/.dots");
    assertThat(follow("", "echo x >repo/d/c"))
        .containsEntry("WorkingModified", List.of("c", "e/f"));
  }

  @Test
  void aPartialCloneGetsAnAnswerWithoutFetching() throws IOException {
    box.sh(
        "repo",
        "git config uploadpack.allowFilter true; seq 99 >old; commit; git mv old new; echo >>new; git mv a z; commit");
    box.sh(
        "",
        "git clone -q --filter=blob:none file://$PWD/repo clone; git -C clone reset -q --soft @~");
    String packs = box.sh("clone", "ls .git/objects/pack");
    assertThat(box.ask("clone"))
        .containsEntry("IndexAdded", List.of("new"))
        .containsEntry("IndexDeleted", List.of("old"))
        .containsEntry("IndexRenamed", List.of("a", "z"));
    assertThat(box.sh("clone", "ls .git/objects/pack")).isEqualTo(packs);
    box.sh("clone", "git status");
    box.check("clone", "once git has fetched");
  }

  private void assumeGit(String version) throws IOException {
    String least =
        box.sh("", "(echo git version %s; git version) | sort -V | head -1".formatted(version));
    assumeTrue(least.strip().endsWith(" " + version), "git is older than " + version);
  }

  @ParameterizedTest
  @CsvSource({"git cherry-pick @~, CHERRY-PICKING", "git revert --no-edit @~, REVERTING"})
  void statesInAReftable(String step, String state) throws IOException {
    assumeGit("2.45");
    box.sh("", "git init -q --ref-format=reftable tables; cd tables; fill");
    assertThat(follow("tables", "echo 1 >a; commit; echo 2 >a; commit", "! " + step).get("State"))
        .containsExactly(state);
    assertThat(follow("tables", "git reset -q --hard", "echo 3 >a; git stash -q"))
        .containsEntry("State", List.of(""))
        .containsKey("Stashes");
  }

  @Test
  void attributesMayComeFromATree() throws IOException {
    assumeGit("2.43");
    box.sh(
        "repo",
        "echo '* text' >.gitattributes; commit; git branch rules; git rm -q .gitattributes; git config attr.tree rules");
    box.sh("repo", "printf 'a\\nb\\r\\n' >x; touch -d yesterday x; commit");
    assertThat(follow("repo", "printf 'a\\r\\nb\\n' >x")).doesNotContainKey("WorkingModified");
    assertThat(follow("repo", "git branch -f rules @")).containsKey("WorkingModified");
  }

  @Test
  void aDeletionThatGitHidesBehindAConflictComesBack() throws IOException {
    box.sh(
        "repo",
        "seq 99 >b; commit; git branch side; echo 1 >a; commit; git switch -q side; echo 2 >a; commit");
    box.sh("repo", "! git merge main; mv b a");
    assertThat(follow("repo", "echo 3 >a", "seq 99 >a", "git add a"))
        .containsEntry("WorkingDeleted", List.of("b"));
  }

  /** For root these change nothing. */
  @ParameterizedTest
  @ValueSource(strings = {"000", "111", "644"})
  void directoriesThatAreClosedAndOpened(String mode) throws IOException {
    box.sh("repo", "mkdir u; touch u/n; echo x >d/e/f");
    assertThat(
            follow(
                "repo",
                "chmod " + mode + " u",
                "chmod " + mode + " d/e",
                "echo y >a",
                "chmod 755 u d/e"))
        .containsEntry("WorkingAdded", List.of("u/"))
        .containsEntry("WorkingModified", List.of("a", "d/e/f"));
  }

  @Test
  void stashesAreNewestFirst() throws IOException {
    String stash = "echo 1 >a; git stash -qm ";
    assertThat(
            follow("repo", stash + "old", stash + "gone", stash + "new", "git stash drop -q 1")
                .get("Stashes"))
        .isEqualTo(box.sh("repo", "git stash list --format=%gd%n%H%n%gs").lines().toList())
        .contains("On main: new", "stash@{1}");
  }
}
