package org.libcache.gitstatus.status;

import java.util.HashSet;
import java.util.Set;
import org.libcache.gitstatus.git.Git;
import org.libcache.gitstatus.system.Disk;
import org.libcache.gitstatus.system.Stat;

/**
 * Where to run git, and with which GIT_DIR and GIT_WORK_TREE. All paths in a work tree have the
 * same one.
 */
record Location(String directory, String gitDirectory, String workTree) {
  /** For a directory that has {@code .git}. */
  Location(String directory) {
    this(directory, "", "");
  }

  static Location find(Query query) throws Git.NoRepository {
    String resolved = resolve(query.path(), "");
    String start =
        Stat.of(resolved).isDirectory() ? Disk.asDirectory(resolved) : Disk.parent(resolved);
    String workTree =
        query.workTree().isEmpty() ? "" : Disk.asDirectory(resolve(query.workTree(), start));
    if (query.gitDirectory().isEmpty()) {
      return new Location(findRoot(start, ceilings(query.ceilings())), "", workTree);
    }
    return new Location(
        workTree.isEmpty() ? start : workTree, resolve(query.gitDirectory(), start), workTree);
  }

  String dotGit() {
    return gitDirectory.isEmpty() ? directory + ".git" : gitDirectory;
  }

  Git aim(Git git) {
    Git aimed = gitDirectory.isEmpty() ? git : git.with("GIT_DIR", gitDirectory);
    return (workTree.isEmpty() ? aimed : aimed.with("GIT_WORK_TREE", workTree)).in(directory);
  }

  private static String resolve(String path, String base) throws Git.NoRepository {
    String whole = path.startsWith("/") ? path : base + path;
    String resolved = whole.startsWith("/") && whole.indexOf('\0') < 0 ? Disk.resolve(whole) : null;
    if (resolved == null) {
      throw new Git.NoRepository();
    }
    return resolved;
  }

  /** Like git, it does not look beyond the file system that the path is in. */
  private static String findRoot(String start, Set<String> ceilings) throws Git.NoRepository {
    long device = Stat.of(start).device();
    String directory = start;
    while (!Stat.of(directory + ".git").exists()) {
      directory = Disk.parent(directory);
      if (directory.isEmpty()
          || ceilings.contains(directory)
          || Stat.of(directory).device() != device) {
        throw new Git.NoRepository();
      }
    }
    return directory;
  }

  /** Those after an empty one are promised to have no links in them. */
  private static Set<String> ceilings(String list) {
    Set<String> ceilings = new HashSet<>();
    boolean mayHaveLinks = true;
    for (String entry : list.split(":", -1)) {
      mayHaveLinks &= !entry.isEmpty();
      String resolved = !entry.startsWith("/") ? null : mayHaveLinks ? Disk.resolve(entry) : entry;
      if (resolved != null) {
        ceilings.add(Disk.asDirectory(resolved));
      }
    }
    return ceilings;
  }
}
