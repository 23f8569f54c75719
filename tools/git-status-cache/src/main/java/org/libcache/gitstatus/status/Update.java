package org.libcache.gitstatus.status;

import java.io.IOException;
import java.util.HashSet;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.libcache.gitstatus.git.Index;
import org.libcache.gitstatus.system.Disk;
import org.libcache.gitstatus.system.Stat;

/** Works out where to look again, from the paths that were touched on disk or in the index. */
final class Update {
  /** Past these and a quarter of the files, git's own scan is quicker. */
  private static final int FEW_FILES = 2000;

  private final WorkTree tree;
  private final Index old;
  private final Index index;
  private final WorkingChanges working;
  private final UntrackedFiles untracked;
  private final Set<String> redone = new HashSet<>();
  private int room;

  Update(WorkTree tree, Index old, WorkingChanges working, UntrackedFiles untracked) {
    this.tree = tree;
    this.old = old;
    this.index = tree.index();
    this.working = working;
    this.untracked = untracked;
    this.room = FEW_FILES + index.count() / 4;
  }

  void follow(Set<String> rewritten, NavigableMap<String, Boolean> touched) throws IOException {
    spend(rewritten.size() + touched.size());
    NavigableMap<String, Boolean> paths = new TreeMap<>();
    for (var event : touched.entrySet()) {
      paths.put(event.getKey(), isOnlyEdited(event.getKey(), event.getValue()));
    }
    for (String path : rewritten) {
      ScanNeeded.unless(!isRuleInIndex(path));
      if (!path.endsWith("/") && old.find(path) >= 0 && index.find(path) >= 0) {
        working.compare(path);
      } else {
        paths.put(outermostThatCameOrWent(path), false);
      }
    }
    for (var path : paths.entrySet()) {
      if (isInRedone(path.getKey())) {
        continue;
      }
      if (path.getValue()) {
        followEdit(path.getKey());
      } else {
        redo(path.getKey());
      }
    }
    for (String path : touched.keySet()) {
      if (Disk.name(path).equals(".gitignore") && !isInRedone(path)) {
        ScanNeeded.unless(!index.is(path, Index.SKIPPED) && !isOpaque(Disk.parent(path)));
        untracked.relistAllIn(Disk.parent(path));
      }
    }
  }

  /** A directory that has become readable has as good as come. */
  private boolean isOnlyEdited(String path, boolean isEdit) throws ScanNeeded {
    boolean isRule = Disk.name(path).equals(".gitattributes") && index.tracks(Disk.parent(path));
    ScanNeeded.unless(!isRule && !path.equals(".gitmodules") && !path.equals(".git"));
    Stat stat = tree.stat(path);
    boolean hasOtherNames = stat.isRegular() && stat.links() > 1;
    ScanNeeded.unless(
        !hasOtherNames || (index.find(path) < 0 && !index.mayHaveInode(stat.inode())));
    if (!isEdit || !stat.isDirectory()) {
      return isEdit;
    }
    String directory = path.isEmpty() ? "" : path + "/";
    return tree.watches().has(directory) && Disk.isSearchable(tree.absolute(directory));
  }

  /** git reads these from the index if the work tree does not have them. */
  private boolean isRuleInIndex(String path) {
    boolean mayBe =
        switch (Disk.name(path)) {
          case ".gitattributes", ".gitmodules" -> !tree.stat(path).isRegular();
          case ".gitignore" -> old.is(path, Index.SKIPPED) || index.is(path, Index.SKIPPED);
          default -> false;
        };
    return mayBe && tree.watches().has(Disk.parent(path));
  }

  private String outermostThatCameOrWent(String path) {
    String outermost = path;
    while (old.tracks(Disk.parent(outermost)) != index.tracks(Disk.parent(outermost))) {
      outermost = Disk.parent(outermost);
    }
    return Disk.withoutSlash(outermost);
  }

  private void followEdit(String path) throws IOException {
    if (index.find(path) >= 0) {
      working.compare(path);
    } else {
      ScanNeeded.unless(
          !isOpaque(Disk.parent(path)) && !(ignoresCase() && index.mayHaveInAnyCase(path)));
      if (Disk.name(path).equals(".git")) {
        untracked.relist(path);
      }
    }
  }

  /** Looks afresh at a path and all in it. */
  private void redo(String path) throws IOException {
    String directory = path + "/";
    ScanNeeded.unless(
        !path.isEmpty()
            && !ignoresCase()
            && !isOpaque(Disk.parent(path))
            && Disk.within(index.submodules(), directory).isEmpty());
    redone.add(directory);
    working.compare(path);
    if (old.tracks(directory) || index.tracks(directory)) {
      int first = index.firstFrom(directory);
      int end = index.firstAfter(directory);
      spend(end - first);
      tree.watches().remove(directory, _ -> true);
      if (end > first && tree.watches().has(Disk.parent(path))) {
        ScanNeeded.unless(tree.watchTracked(directory));
      }
      working.compareChangedIn(directory);
      for (int entry = first; entry < end; entry++) {
        working.compare(index.path(entry));
      }
    }
    untracked.relist(path);
  }

  private boolean ignoresCase() {
    return tree.config().isOn("core.ignorecase", false);
  }

  private boolean isOpaque(String directory) {
    return tree.watches().has(directory) && tree.isOpaque(directory);
  }

  private boolean isInRedone(String path) {
    String parent = Disk.parent(path);
    return !parent.isEmpty() && (redone.contains(parent) || isInRedone(parent));
  }

  private void spend(int files) throws ScanNeeded {
    room -= files;
    ScanNeeded.unless(room >= 0);
  }
}
