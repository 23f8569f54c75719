package org.libcache.gitstatus.status;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.libcache.gitstatus.git.Index;
import org.libcache.gitstatus.system.Disk;
import org.libcache.gitstatus.system.Stat;
import org.libcache.gitstatus.watch.WatchedTree;

/**
 * Lists untracked paths as git does, and watches just the directories on which that depends. Each
 * is watched before it is read. Only git says what is ignored.
 */
final class UntrackedFiles {
  /** In a search for a witness, the first few names nearly always have one. */
  private static final int FIRST_NAMES = 16;

  private final WorkTree tree;
  private final Index index;
  private final WatchedTree watches;
  private final Witnesses witnesses;
  private final NavigableSet<String> listed;
  private final boolean listsEach;

  UntrackedFiles(WorkTree tree, Witnesses witnesses, NavigableSet<String> listed) {
    this.tree = tree;
    this.index = tree.index();
    this.watches = tree.watches();
    this.witnesses = witnesses;
    this.listed = listed;
    this.listsEach = tree.config().listsEachUntracked();
  }

  /** After a scan, looks into the untracked directories. Says whether it found what git did. */
  boolean survey(Set<String> gits) throws IOException {
    if (!tree.config().listsUntracked()) {
      return true;
    }
    List<String> directories = new ArrayList<>();
    for (String parent : watches.within("")) {
      for (String name :
          tree.isOpaque(parent) ? List.<String>of() : Disk.subdirectories(tree.absolute(parent))) {
        if (!index.tracks(parent + name + "/") && tree.stat(parent + name).isDirectory()) {
          directories.add(parent + name);
        }
      }
    }
    examine(directories);
    Set<String> expected = new HashSet<>(gits);
    expected.removeIf(
        path ->
            tree.isOpaque(Disk.parent(path))
                || (!path.endsWith("/") && index.tracks(Disk.parent(path))));
    return listed.equals(expected);
  }

  /** Follows the coming or going of a path. */
  void relist(String path) throws IOException {
    String parent = Disk.parent(path);
    // An untracked directory that is not watched is ignored, or off the way to a witness.
    if (!tree.config().listsUntracked() || !(index.tracks(parent) || watches.has(parent))) {
      return;
    }
    if (index.tracks(parent)) {
      redo(path);
    } else if (Disk.name(path).equals(".git")) {
      relistAllIn(parent);
    } else if (!listsEach) {
      followInUntracked(path);
    } else if (witnesses.of(parent) == null) {
      redo(path);
    }
  }

  /** Follows a change to a directory's rules. */
  void relistAllIn(String directory) throws IOException {
    if (tree.config().listsUntracked() && watches.has(directory)) {
      String outer =
          listsEach || index.tracks(directory) ? directory : outermostUntracked(directory);
      if (outer.isEmpty()) {
        forget("");
        examine(candidatesIn(""));
      } else {
        redo(Disk.withoutSlash(outer));
      }
    }
  }

  private void followInUntracked(String path) throws IOException {
    String outer = outermostUntracked(Disk.parent(path));
    String witness = witnesses.of(outer);
    if (witness == null) {
      forget(path + "/");
      note(outer, findWitness(List.of(path)));
    } else if ((witness + "/").startsWith(path + "/")) {
      redo(Disk.withoutSlash(outer));
    }
  }

  private String outermostUntracked(String directory) {
    return index.tracks(Disk.parent(directory))
        ? directory
        : outermostUntracked(Disk.parent(directory));
  }

  private void redo(String path) throws IOException {
    listed.remove(path);
    forget(path + "/");
    if (watches.has(Disk.parent(path))) {
      examine(List.of(path));
    }
  }

  private void forget(String directory) {
    Disk.within(listed, directory).clear();
    witnesses.forget(directory);
    watches.remove(directory, each -> !index.tracks(each));
  }

  /** Lists what is untracked among some paths, and in them. */
  private void examine(List<String> paths) throws IOException {
    List<String> untracked = new ArrayList<>();
    for (String path : typed(paths)) {
      if (path.endsWith("/") && index.tracks(path)) {
        ScanNeeded.unless(!watches.has(path) || !tree.isOpaque(path));
        examine(watches.has(path) ? candidatesIn(path) : List.of());
      } else if (!isEntry(path)
          || (listsEach && path.endsWith("/") && !index.submodules().contains(path))) {
        untracked.add(path);
      }
    }
    for (String path : tree.notIgnored(untracked)) {
      if (!path.endsWith("/")) {
        listed.add(path);
      } else if (!listsEach) {
        note(path, findWitnessIn(path));
      } else if (watches.add(path, false)) {
        if (witnesses.isRepository(tree, path)) {
          note(path, path + ".git");
        } else {
          examine(candidatesIn(path));
        }
      }
    }
  }

  private void note(String directory, @Nullable String witness) {
    if (witness != null) {
      witnesses.put(directory, witness);
      watches.remove(directory, each -> !witness.startsWith(each));
      if (!isEntry(directory)) {
        listed.add(directory);
      }
    }
  }

  private @Nullable String findWitnessIn(String directory) throws IOException {
    if (!watches.add(directory, false)) {
      return null;
    }
    return witnesses.isRepository(tree, directory)
        ? directory + ".git"
        : findWitness(candidatesIn(directory));
  }

  /** It tries files before directories, so that the way to watch is short. */
  private @Nullable String findWitness(List<String> paths) throws IOException {
    for (int from = 0, to = FIRST_NAMES; from < paths.size(); from = to, to *= 2) {
      List<String> some = paths.subList(from, Math.min(paths.size(), to));
      List<String> directories = new ArrayList<>();
      for (String path : tree.notIgnored(typed(some))) {
        if (!path.endsWith("/")) {
          return path;
        }
        directories.add(path);
      }
      for (String directory : directories) {
        String witness = findWitnessIn(directory);
        if (witness != null) {
          return witness;
        }
      }
    }
    return null;
  }

  /** Leaves out tracked files without a look at each, unless a directory has taken one's place. */
  private List<String> candidatesIn(String directory) {
    String absolute = tree.absolute(directory);
    List<String> paths = new ArrayList<>();
    Set<String> subdirectories =
        index.tracks(directory) ? new HashSet<>(Disk.subdirectories(absolute)) : Set.of();
    for (String name : Disk.names(absolute)) {
      if (subdirectories.contains(name) || !isEntry(directory + name)) {
        paths.add(directory + name);
      }
    }
    return paths;
  }

  /** Gives directories their slash, and leaves out what git never lists. */
  private List<String> typed(List<String> paths) {
    List<String> typed = new ArrayList<>();
    for (String path : paths) {
      Stat stat = Disk.name(path).equals(".git") ? Stat.ABSENT : tree.stat(path);
      if (stat.isDirectory() || stat.isRegular() || stat.isLink()) {
        typed.add(stat.isDirectory() ? path + "/" : path);
      }
    }
    return typed;
  }

  private boolean isEntry(String path) {
    return index.find(Disk.withoutSlash(path)) >= 0;
  }
}
