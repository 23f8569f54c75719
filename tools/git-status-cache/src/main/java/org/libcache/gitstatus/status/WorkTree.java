package org.libcache.gitstatus.status;

import java.io.IOException;
import java.util.List;
import org.libcache.gitstatus.git.Config;
import org.libcache.gitstatus.git.Index;
import org.libcache.gitstatus.git.Layout;
import org.libcache.gitstatus.git.Rules;
import org.libcache.gitstatus.system.Disk;
import org.libcache.gitstatus.system.Stat;
import org.libcache.gitstatus.watch.WatchedTree;

/** A work tree and its index, for the length of one scan or update. */
record WorkTree(Layout layout, Config config, Index index, WatchedTree watches, Rules rules) {
  String absolute(String path) {
    return layout.workTree() + path;
  }

  /** Does not follow a link at the end. */
  Stat stat(String path) {
    return Stat.ofLink(absolute(path));
  }

  /**
   * Watches a tracked directory and those in it. That must come before anyone looks there, since an
   * edit to a file leaves no trace on its directory. Says false if one is {@link #isOpaque}.
   */
  boolean watchTracked(String directory) {
    if (!watches.add(directory, true)) {
      return true;
    }
    if (index.is(directory, Index.SKIPPED)) {
      watchAllIn(directory);
      return false;
    }
    boolean isClear = true;
    for (String child : index.subdirectories(directory)) {
      isClear &= watchTracked(child);
    }
    return isClear;
  }

  /**
   * Says whether a directory is in one that a sparse index has as a single entry. Only git knows
   * its files, so everything in it is watched.
   */
  boolean isOpaque(String directory) {
    return index.anyIs(Index.SKIPPED)
        && !directory.isEmpty()
        && (index.is(directory, Index.SKIPPED) || isOpaque(Disk.parent(directory)));
  }

  /** Returns those of some untracked paths that are not ignored. */
  List<String> notIgnored(List<String> paths) throws IOException {
    boolean readsIndex =
        index.anyIs(Index.SKIPPED)
            && paths.stream().map(Disk::parent).distinct().anyMatch(this::hasRulesInIndex);
    ScanNeeded.unless(!readsIndex || paths.stream().noneMatch(this::mayMatchAnEntry));
    return rules.notIgnored(paths, readsIndex);
  }

  private boolean hasRulesInIndex(String directory) {
    String file = directory + ".gitignore";
    return (index.is(file, Index.SKIPPED) && !stat(file).isRegular())
        || (!directory.isEmpty() && hasRulesInIndex(Disk.parent(directory)));
  }

  private boolean mayMatchAnEntry(String path) {
    return path.matches("(?s).*[*?\\[\\\\].*")
        || index.tracks(Disk.asDirectory(path))
        || index.find(Disk.withoutSlash(path)) >= 0;
  }

  private void watchAllIn(String directory) {
    for (String name : Disk.subdirectories(absolute(directory))) {
      String child = directory + name + "/";
      if (!name.equals(".git") && watches.add(child, index.tracks(child))) {
        watchAllIn(child);
      }
    }
  }
}
