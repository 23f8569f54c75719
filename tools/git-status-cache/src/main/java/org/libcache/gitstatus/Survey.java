package org.libcache.gitstatus;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Set;

/** Decides which directories of a work tree to watch: all that git looks into. */
final class Survey {
  private final String workTree;
  private final Index index;
  private final Watches watches;

  Survey(Layout layout, Index index, Watches watches) {
    this.workTree = layout.workTree();
    this.index = index;
    this.watches = watches;
  }

  /** Comes before git looks, since an edit to a file leaves no trace on its directory. */
  void watchTracked() {
    for (String directory : index.directories) {
      if (directory.isEmpty() || watches.has(Disk.parent(directory))) {
        watches.add(directory, true);
      }
    }
  }

  /**
   * Comes after, since only git knows which directories are ignored. Says false if one may have
   * changed between git's looking and its being watched.
   */
  boolean watchUntracked(Set<String> ignored, Stamps stamps, long gitStartedAt) {
    boolean isQuiet = true;
    Deque<String> unlisted = new ArrayDeque<>();
    index.directories.stream().filter(watches::has).forEach(unlisted::add);
    for (String directory = unlisted.poll(); directory != null; directory = unlisted.poll()) {
      String absolute = workTree + directory;
      Stat stat = Stat.of(absolute);
      if (!index.directories.contains(directory)) {
        isQuiet &= !stat.isSince(gitStartedAt);
        isQuiet &= !Stat.ofLink(absolute + ".gitignore").isSince(gitStartedAt);
        if (isRepository(absolute + ".git", stamps)) {
          continue;
        }
      }
      // Where a directory's links are counted, two mean that it has no others in it.
      for (String name : stat.links() == 2 ? List.<String>of() : Disk.subdirectories(absolute)) {
        String child = directory + name + "/";
        if (!name.equals(".git")
            && !index.directories.contains(child)
            && !index.submodules.contains(child)
            && !ignored.contains(child)
            && watches.add(child, false)) {
          unlisted.add(child);
        }
      }
    }
    return isQuiet;
  }

  /** git lists another repository as a whole, whatever is in it. */
  private static boolean isRepository(String dotGit, Stamps stamps) {
    Stat stat = Stat.of(dotGit);
    if (!stat.exists()) {
      return false;
    }
    String gitDirectory = dotGit;
    if (stat.isRegular()) {
      String target = stamps.text(dotGit).replaceFirst("^gitdir: ", "");
      gitDirectory = target.startsWith("/") ? target : Disk.parent(dotGit) + target;
    }
    boolean hasHead = stamps.text(gitDirectory + "/HEAD").matches("(?s)ref:.*|\\p{XDigit}{40,}");
    stamps.addIdentity(gitDirectory + "/objects");
    return hasHead && (stat.isRegular() || Stat.of(gitDirectory + "/objects").exists());
  }
}
