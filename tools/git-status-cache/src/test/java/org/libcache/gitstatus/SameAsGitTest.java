package org.libcache.gitstatus;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Every step is followed at once by a request, whose reply must be git's own. */
@Timeout(600)
class SameAsGitTest {
  private static final String[] PATHS = {
    "a", "b", "n", "x.o", "d/c", "d/n", "d/e/f", "u/n", "u/v/n", "build/n", "d/e"
  };
  private static final String[] FILE_STEPS = {
    "echo aaa >P",
    "echo bbb >P",
    "echo ccc >P",
    "echo more >>P",
    "printf 'aa\\r\\n' >P",
    ": >P",
    "touch P",
    "rm -rf P",
    "rm -rf P",
    "mv P Q",
    "cp P Q",
    "chmod +x P",
    "chmod -x P",
    "ln -sfn a P",
    "mkdir -p P",
    "mkdir -p $(dirname P); echo new >P",
    "mkdir -p $(dirname P); echo new >P",
    "sed -i s/a/z/ P",
    "rm -rf $(dirname P)/",
    "mkfifo P; rm P",
    "mv $(dirname P) moved",
    "rm -rf moved"
  };
  private static final String[] GIT_STEPS = {
    "git add P",
    "git add -N P",
    "git rm -q --cached P",
    "git mv P Q",
    "git checkout -q P",
    "git reset -q",
    "git reset -q --hard",
    "commit",
    "git stash -q",
    "git stash pop -q",
    "git clean -qfd",
    "git status",
    "git status",
    "echo /P >>.gitignore",
    "echo n >$(dirname P)/.gitignore",
    "echo /P >.git/info/exclude",
    "git checkout -q -B side HEAD~",
    "git merge -q main",
    "git checkout -q main",
    "git branch -q -u main",
    "git pack-refs --all"
  };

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

  /** {@code -Dlibcache.git.steps} and {@code -Dlibcache.git.seed} make it longer, or different. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        ":",
        "echo '* text=auto' >.gitattributes; git config index.version 4; git update-index --index-version 4",
        "git config status.showUntrackedFiles all; git config core.fileMode false"
      })
  void randomSteps(String setUp) throws IOException {
    long seed = Long.getLong("libcache.git.seed", 1) + setUp.length();
    SplittableRandom random = new SplittableRandom(seed);
    box.sh("repo", setUp);
    List<String> history = new ArrayList<>();
    for (int i = 0; i < Integer.getInteger("libcache.git.steps", 120); i++) {
      StringBuilder script = new StringBuilder();
      do {
        String[] steps = random.nextInt(4) == 0 ? GIT_STEPS : FILE_STEPS;
        String step =
            steps[random.nextInt(steps.length)].replace("P", PATHS[random.nextInt(PATHS.length)]);
        script.append(step.replace("Q", PATHS[random.nextInt(PATHS.length)])).append("; ");
      } while (random.nextInt(3) == 0);
      history.add(script.toString());
      box.sh("repo", "set +e; " + script + "true");
      box.check("repo", "seed " + seed + " after " + history.subList(Math.max(0, i - 8), i + 1));
    }
    assertThat(box.count("CacheHits")).isPositive();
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
    "git bisect start, BISECTING, side"
  })
  void statesAndBranches(String step, String state, String branch) throws IOException {
    box.sh("repo", "git branch side; echo 1 >a; commit; git checkout -q side; echo 2 >a; commit");
    Map<String, List<String>> reply = follow("repo", "set +e; " + step + "; true");
    assertThat(reply.get("State")).containsExactly(state);
    assertThat(reply.get("Branch").getFirst()).matches(branch);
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
