package org.libcache.gitstatus.status;

import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.libcache.gitstatus.system.Disk;
import org.libcache.gitstatus.system.Stat;
import org.libcache.gitstatus.watch.Stamps;

/**
 * Why each untracked directory is listed. One file that is not ignored is reason enough, or one
 * repository. So only the way to that witness is watched, however much else the directory has.
 */
final class Witnesses {
  private final NavigableMap<String, String> byDirectory = new TreeMap<>();

  /** For each {@code .git} that was met, what makes it a repository or not. */
  private final NavigableMap<String, Stamps> dotGits = new TreeMap<>();

  @Nullable String of(String directory) {
    return byDirectory.get(directory);
  }

  void put(String directory, String witness) {
    byDirectory.put(directory, witness);
  }

  /** Forgets a directory and all in it. */
  void forget(String directory) {
    Disk.within(byDirectory.navigableKeySet(), directory).clear();
    Disk.within(dotGits.navigableKeySet(), directory).clear();
  }

  /** Returns each {@code .git} that may have become a repository, or ceased to be one. */
  List<String> changedRepositories() {
    List<String> changed = new ArrayList<>();
    dotGits.forEach(
        (dotGit, stamps) -> {
          if (!stamps.hold()) {
            changed.add(dotGit);
          }
        });
    changed.forEach(dotGits::remove);
    return changed;
  }

  /** Says whether a directory is another repository's work tree. */
  boolean isRepository(WorkTree tree, String directory) {
    String dotGit = tree.absolute(directory + ".git");
    Stat stat = Stat.of(dotGit);
    if (!stat.exists()) {
      return false;
    }
    Stamps stamps = new Stamps();
    dotGits.put(directory + ".git", stamps);
    String own =
        stat.isRegular()
            ? follow(stamps.text(dotGit).replaceFirst("^gitdir: ", ""), tree.absolute(directory))
            : dotGit + "/";
    String common = follow(stamps.text(own + "commondir"), own);
    return stamps.text(own + "HEAD").matches("(?s)ref:\\s*refs/.*|\\p{XDigit}{40,}")
        && stamps.exists(common + "objects")
        && stamps.exists(common + "refs");
  }

  private static String follow(String target, String base) {
    return Disk.asDirectory(target.startsWith("/") ? target : base + target);
  }
}
