package org.libcache.gitstatus.status;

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
    if (hidesSomething(directory)) {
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
   * Says whether a sparse checkout keeps a directory's entries or ignore rules where only git sees
   * them. Everything in such a one is watched.
   */
  boolean isOpaque(String directory) {
    return index.anyIs(Index.SKIPPED)
        && (hidesSomething(directory)
            || (!directory.isEmpty() && isOpaque(Disk.parent(directory))));
  }

  private boolean hidesSomething(String directory) {
    String file = directory + ".gitignore";
    return index.is(directory, Index.SKIPPED)
        || (config.listsUntracked() && index.is(file, Index.SKIPPED) && !stat(file).isRegular());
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
