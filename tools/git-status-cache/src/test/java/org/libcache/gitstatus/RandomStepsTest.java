package org.libcache.gitstatus;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Seeded steps, each followed at once by a request whose reply must be git's own. */
@Timeout(1800)
class RandomStepsTest {
  private static final String[] PATHS = {
    "a",
    "b",
    "n",
    "x.o",
    "d/c",
    "d/n",
    "d/e/f",
    "u/n",
    "u/v/n",
    "build/n",
    "d/e",
    "u",
    "u/v/w/x.o",
    "d/e/g/n"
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
    "rm -rf moved",
    "seq 50 >P; echo $RANDOM >>P",
    "ln -sfn moved P",
    "touch $(dirname P)",
    "touch -d yesterday P"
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
    "git pack-refs --all",
    "git add -A",
    "git add -f P",
    "git commit -qm staged",
    "git commit -qm amended --amend",
    "git switch -qc new$RANDOM",
    "git switch -q side",
    "git switch -q --detach",
    "git reset -q --soft HEAD~",
    "git reset -q HEAD~ -- P",
    "git rm -qr --cached $(dirname P)",
    "git stash -qu",
    "git cherry-pick side",
    "git update-index --skip-worktree P",
    "git update-index --no-skip-worktree P",
    "git update-index --assume-unchanged P",
    "git update-index --no-assume-unchanged P",
    "git init -q u/v",
    "echo '!x.o' >$(dirname P)/.gitignore",
    "rm -f $(dirname P)/.gitignore"
  };

  /** {@code -Dlibcache.git.steps} and {@code -Dlibcache.git.seed} make it longer, or different. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        ":",
        "echo '* text=auto' >.gitattributes; git config index.version 4; git update-index --index-version 4",
        "git config status.showUntrackedFiles all; git config core.fileMode false",
        "git config core.splitIndex true; git config status.renames copies",
        "git sparse-checkout set --sparse-index u d/e/g",
        "git sparse-checkout set --no-cone /d/ /u/ /a"
      })
  void randomSteps(String setUp, @TempDir Path directory) throws IOException {
    Sandbox box = new Sandbox(directory).start();
    box.trace();
    long seed = Long.getLong("libcache.git.seed", 1) + setUp.length();
    SplittableRandom random = new SplittableRandom(seed);
    box.sh("repo", setUp);
    List<String> history = new ArrayList<>();
    for (int i = 0; i < Integer.getInteger("libcache.git.steps", 120); i++) {
      StringBuilder script = new StringBuilder();
      do {
        String[] steps = random.nextInt(3) == 0 ? GIT_STEPS : FILE_STEPS;
        String step =
            steps[random.nextInt(steps.length)].replace("$RANDOM", "" + random.nextInt(99));
        step = step.replace("P", PATHS[random.nextInt(PATHS.length)]);
        script.append(step.replace("Q", PATHS[random.nextInt(PATHS.length)])).append("; ");
      } while (random.nextInt(3) == 0);
      history.add(script.toString());
      box.sh("repo", "set +e; " + script + "true");
      box.check("repo", "seed " + seed + " after " + history.subList(Math.max(0, i - 8), i + 1));
    }
    System.out.println(box.scans() + " scans in " + history.size() + " steps");
    assertThat(box.scans()).isLessThan(history.size());
  }
}
