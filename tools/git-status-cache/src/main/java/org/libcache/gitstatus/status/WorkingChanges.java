package org.libcache.gitstatus.status;

import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import org.libcache.gitstatus.git.Changes;
import org.libcache.gitstatus.git.Changes.Change;
import org.libcache.gitstatus.git.Index;
import org.libcache.gitstatus.git.Porcelain;
import org.libcache.gitstatus.system.Disk;

/** Settles what is not staged, for some tracked paths: itself where that is plain, else by git. */
final class WorkingChanges {
  /** git matches each path that it is given against every entry. */
  private static final int MOST_ASKED = 100;

  private final WorkTree tree;
  private final NavigableMap<String, Change> changes;
  private final Set<String> conflicted;
  private final Set<String> unlisted;
  private final Set<String> paths = new HashSet<>();

  /** A file that is to be added, or has a conflict, can make a rename of one that is deleted. */
  private final boolean mayRename;

  /**
   * Changes what it is given.
   *
   * @param unlisted deleted paths that git may have left out, as it does if it takes one for
   *     renamed to a file with a conflict
   */
  WorkingChanges(WorkTree tree, Index old, Changes all, Set<String> unlisted) {
    this.tree = tree;
    this.changes = all.working();
    this.conflicted = all.conflicted();
    this.unlisted = unlisted;
    int flags = Index.INTENDED | Index.CONFLICTED;
    this.mayRename = old.anyIs(flags) || tree.index().anyIs(flags);
  }

  /** Notes a path for {@link #settle}. It need not be tracked. */
  void compare(String path) {
    paths.add(path);
  }

  void compareChangedIn(String directory) {
    paths.addAll(Disk.within(changes.navigableKeySet(), directory));
  }

  /** Returns the paths about which it asked git. */
  Set<String> settle(Porcelain porcelain) throws IOException {
    FileComparison comparison = new FileComparison(tree);
    Set<String> pairable = mayRename ? pairable() : Set.of();
    Set<String> unsure = new HashSet<>(unlisted);
    for (String path : paths) {
      char letter = comparison.compare(path);
      boolean mayPair =
          pairable.contains(path) || (conflicted.contains(path) && !pairable.isEmpty());
      if (letter == FileComparison.UNSURE || mayPair || (mayRename && isPairable(letter))) {
        unsure.add(path);
        ScanNeeded.unless(unsure.size() <= MOST_ASKED);
      } else if (letter == FileComparison.CLEAN) {
        changes.remove(path);
      } else {
        changes.put(path, new Change(letter));
      }
    }
    if (!unsure.isEmpty()) {
      unsure.addAll(pairable);
      unsure.addAll(conflicted);
      ScanNeeded.unless(unsure.size() <= MOST_ASKED);
      changes.keySet().removeAll(unsure);
      changes.putAll(porcelain.working(unsure));
      unlisted.clear();
      for (String path : conflicted.isEmpty() ? Set.<String>of() : unsure) {
        if (!changes.containsKey(path) && comparison.compare(path) != FileComparison.CLEAN) {
          unlisted.add(path);
        }
      }
    }
    return unsure;
  }

  /** Returns all that can be an end of a rename or a copy. git must see them together. */
  private Set<String> pairable() {
    Set<String> ends = new HashSet<>();
    changes.forEach(
        (path, change) -> {
          if (isPairable(change.letter())) {
            ends.addAll(
                change.oldPath().isEmpty() ? List.of(path) : List.of(path, change.oldPath()));
          }
        });
    return ends;
  }

  private boolean isPairable(char letter) {
    return (tree.config().findsCopies() ? "ACDMRT" : "ADR").indexOf(letter) >= 0;
  }
}
