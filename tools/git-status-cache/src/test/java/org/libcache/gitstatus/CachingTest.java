package org.libcache.gitstatus;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.libcache.gitstatus.git.Git;
import org.libcache.gitstatus.protocol.Replies;

/** When git is run and when it is not, what it may do, and what is let go. */
@Timeout(120)
class CachingTest {
  private Sandbox box;

  @BeforeEach
  void start(@TempDir Path directory) throws IOException {
    box = new Sandbox(directory).start();
    box.trace();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "touch a; git status",
        "echo x >build/out; mkdir build/more",
        "rm -r build; mkdir build; echo x >d/x.o",
        "echo longer >u/n",
        "touch venv/new; mkdir venv/lib",
        "git config user.name Test; git pack-refs --all"
      })
  void theStatusSurvives(String step) throws IOException {
    box.sh(
        "repo",
        "mkdir build u venv; echo '*' >venv/.gitignore; touch u/n; echo changed >b; git config user.name Test; git pack-refs --all");
    box.askUntilItHits();
    long hits = box.count("CacheHits");
    box.sh("repo", step);
    box.check("repo", step);
    assertThat(box.count("CacheHits")).isEqualTo(hits + 1);
    assertThat(box.count("EffectiveCacheInvalidations"))
        .isLessThanOrEqualTo(box.count("CacheMisses") - 1);
  }

  @Test
  void aChangeIsPrimedOnceItSettles() throws IOException {
    box.askUntilItHits();
    box.sh("repo", "git checkout -qb side");
    box.watcher.drain();
    Sandbox.await(
        "priming",
        () -> new String(Replies.of(box.statistics)).contains("\"EffectiveCachePrimes\":1"));
    long misses = box.count("CacheMisses");
    assertThat(box.ask("repo")).containsEntry("Branch", List.of("side"));
    assertThat(box.count("CacheMisses")).isEqualTo(misses);
  }

  @Test
  void oneScanServesAllWhoWait() throws Exception {
    Callable<Object> ask = () -> box.ask("repo");
    try (var threads = Executors.newCachedThreadPool()) {
      for (var result : threads.invokeAll(Collections.nCopies(30, ask))) {
        result.get();
      }
    }
    assertThat(box.scans()).isOne();
  }

  @Test
  void lostEventsMeanAScan() throws IOException {
    box.askUntilItHits();
    int room =
        Integer.parseInt(
            Files.readAllLines(Path.of("/proc/sys/fs/inotify/max_queued_events")).getFirst());
    assumeTrue(room <= 1 << 20, "the queue is too long to fill");
    synchronized (box.watcher) {
      box.sh(
          "repo",
          "for ((i = 0; i < %d; i++)); do : >>1.o; : >>2.o; done; echo lost >a"
              .formatted(room / 2 + 1));
    }
    assertThat(box.check("repo", "overflow")).containsKey("WorkingModified");
    assertThat(box.count("FullCacheInvalidations")).isOne();
  }

  @Test
  void withoutEnoughWatchesGitIsAskedEveryTime() throws IOException {
    box.start(2, 10, Duration.ofMinutes(1));
    for (String step : List.of(":", "echo x >d/e/f", "echo fff >d/e/f")) {
      box.sh("repo", step);
      box.check("repo", step);
    }
    assertThat(box.count("CacheHits")).isZero();
    assertThat(box.watcher.count()).isZero();
  }

  @Test
  void anEvictedRepositoryFreesItsWatches() throws IOException {
    box.start(1000, 2, Duration.ofMinutes(1)).ask("repo");
    int each = box.watcher.count();
    for (int i = 0; i < 8; i++) {
      box.sh("", "cp -a repo copy" + i);
      box.ask("copy" + i);
    }
    assertThat(box.watcher.count()).isEqualTo(2 * each);
  }

  @ParameterizedTest
  @ValueSource(strings = {"rm -rf repo", "mv repo moved", "rm -rf repo/.git"})
  void aRepositoryThatGoesFreesItsWatchesAndMayComeAgain(String step) throws IOException {
    box.askUntilItHits();
    box.sh("", step);
    box.watcher.drain();
    assertThatThrownBy(() -> box.ask("repo")).isInstanceOf(Git.NoRepository.class);
    Sandbox.await("the watches", () -> box.watcher.count() == 0);
    for (String name : List.of("one", "two")) {
      box.sh("", "rm -rf repo; git init -q repo; touch repo/" + name);
      assertThat(box.check("repo", name)).containsEntry("WorkingAdded", List.of(name));
    }
  }

  @Test
  void commitsGoOnBesideItAndItWritesNothing() throws Exception {
    try (var threads = Executors.newSingleThreadExecutor()) {
      var commits =
          threads.submit(
              () -> box.sh("repo", "for i in $(seq 15); do echo $i >a; touch b; commit; done"));
      while (!commits.isDone()) {
        box.ask("repo");
      }
      commits.get();
    }
    String listing = "find . -printf '%p %T@ %s\\n' | sort";
    String before = box.sh("repo", "touch b .gitignore; " + listing);
    box.check("repo", "afterwards");
    assertThat(box.sh("repo", listing)).isEqualTo(before);
  }

  @ParameterizedTest
  @ValueSource(strings = {"repo", "repo/sub"})
  void aRepositorysOwnCommandsRunOnlyOnceItIsTrusted(String where) throws IOException {
    box.sh("", "git clone -q repo other; cd repo; git submodule add -q ../other sub; commit");
    box.sh(
        where,
        """
        printf 'a filter=x=y\\nb filter=z' >.gitattributes; touch a b
        mkdir ~/hooks; printf '#!/bin/sh\\ntouch ~/ran-hook' >~/hooks/post-index-change; chmod +x ~/hooks/*
        git config core.hooksPath ~/hooks; git config core.fsmonitor 'touch ~/ran-monitor'
        git config filter.x=y.clean 'touch ~/ran-clean; cat'; git config filter.x=y.required true
        git config include.path ~/included; git config -f ~/included filter.z.process 'touch ~/ran-process'
        """);
    box.ask("repo");
    assertThat(box.home).isDirectoryNotContaining("glob:**/ran-*");
    box.sh("", "rm included; git config --global statusCache.trust ~/repo");
    box.ask("repo");
    assertThat(box.sh("", "echo ran-*")).isEqualTo("ran-clean\n");
  }

  @Test
  void aSubmoduleThatCannotBeDisarmedIsNotEntered() throws IOException {
    box.sh("", "git clone -q repo other; cd repo; git submodule add -q ../other sub; commit");
    box.sh(
        "repo/sub",
        "cp -a . ~/w; git config filter.x.clean 'touch ~/ran'; git config core.worktree ~/w");
    box.sh("w", "rm .git; echo 'a filter=x' >.gitattributes; touch a");
    assertThatIOException()
        .isThrownBy(() -> box.ask("repo"))
        .withMessageContaining("submodule sub");
    assertThat(box.home.resolve("ran")).doesNotExist();
  }

  @Test
  void anotherUsersRepositoryNeedsSafeDirectory() throws IOException {
    assumeTrue(box.sh("", "id -u").equals("0\n"), "only root can give a directory away");
    box.askUntilItHits();
    box.sh("", "chown -R nobody repo");
    assertThatIOException()
        .isThrownBy(() -> box.ask("repo"))
        .withMessageContaining("safe.directory");
    box.sh("", "git config --global safe.directory ~/repo");
    box.check("repo", "allowed");
  }

  @Test
  void aHungGitHoldsUpNoOtherRepositoryAndIsKilled() throws Exception {
    box.sh("", "cp -a repo hung; cd hung; echo 'a filter=slow' >.gitattributes; touch a");
    box.sh(
        "",
        "git config --global filter.slow.clean 'echo $$ >~/new; mv ~/new ~/pid; exec sleep 600'");
    box.start(1000, 10, Duration.ofSeconds(2));
    try (var threads = Executors.newSingleThreadExecutor()) {
      var hung = threads.submit(() -> box.ask("hung"));
      Sandbox.await("the filter", () -> Files.exists(box.home.resolve("pid")));
      box.check("repo", "meanwhile");
      assertThat(hung).isNotDone();
      assertThatThrownBy(hung::get).hasMessageContaining("more than 2 seconds");
    }
    long pid = Long.parseLong(Files.readString(box.home.resolve("pid")).strip());
    Sandbox.await(
        "its end", () -> ProcessHandle.of(pid).flatMap(p -> p.info().command()).isEmpty());
  }
}
