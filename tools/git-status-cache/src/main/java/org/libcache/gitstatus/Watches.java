package org.libcache.gitstatus;

import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.libcache.files.Libc;

/**
 * One repository's watched directories, and the paths that have been touched in them. Only {@link
 * #take} and the listeners run beside each other; the rest needs the repository's lock.
 */
final class Watches {
  static final int MOST_PATHS = 4096;
  private static final long RETRY_NANOS = 30_000_000_000L;

  /** A directory of the work tree; or with no path one of git's, whose events only wake. */
  private final class Directory implements Watcher.Listener {
    final @Nullable String path;
    int watch = -1;
    long round;

    Directory(@Nullable String path) {
      this.path = path;
    }

    @Override
    public void notice(String name, boolean isEdit) {
      if (path != null) {
        touch(name.isEmpty() ? null : path + name, isEdit);
      }
      // git dates a split index whenever it reads it.
      if (path != null || !name.startsWith("sharedindex.")) {
        wake.run();
      }
    }
  }

  private final Watcher watcher;
  private final Runnable wake;

  /** By absolute path. */
  private final Map<String, Directory> directories = new HashMap<>();

  /** Whether each path has only been edited; or null if anything may have changed. */
  private @Nullable Map<String, Boolean> touched = new HashMap<>();

  private String workTree = "";
  private long round;
  private boolean isComplete = true;
  private long retryAt;

  Watches(Watcher watcher, Runnable wake) {
    this.watcher = watcher;
    this.wake = wake;
  }

  private synchronized void touch(@Nullable String path, boolean isEdit) {
    if (touched == null || path == null || touched.size() >= MOST_PATHS) {
      touched = null;
    } else {
      touched.merge(path, isEdit, Boolean::logicalAnd);
    }
  }

  /** Returns what has been touched since the last call. */
  @Nullable Map<String, Boolean> take() {
    watcher.drain();
    synchronized (this) {
      Map<String, Boolean> taken = touched;
      touched = new HashMap<>();
      return taken;
    }
  }

  boolean areUntouched() {
    watcher.drain();
    synchronized (this) {
      return touched != null && touched.isEmpty();
    }
  }

  /** Starts a round of adding. After a failure, it tries again only now and then. */
  void begin(String newWorkTree) {
    if (!workTree.equals(newWorkTree)) {
      clear();
    }
    workTree = newWorkTree;
    round++;
    isComplete |= System.nanoTime() - retryAt > 0;
  }

  /** Says whether the directory is there, and is now watched. */
  boolean add(String path, boolean isTracked) {
    if (!isComplete) {
      return false;
    }
    String absolute = workTree + path;
    int result = Disk.isShared(absolute) ? -Watcher.ENOSPC : watch(absolute, path);
    // git passes over an untracked directory that it cannot read.
    boolean isHarmless =
        result == -Libc.ENOENT
            || result == -Libc.ENOTDIR
            || (result == -Watcher.EACCES && !isTracked);
    if (result < 0 && !isHarmless) {
      isComplete = false;
      retryAt = System.nanoTime() + RETRY_NANOS;
    }
    return result >= 0;
  }

  void addGitDirectory(String absolute) {
    if (isComplete) {
      watch(absolute + ".", null);
    }
  }

  private int watch(String absolute, @Nullable String path) {
    Directory directory = directories.computeIfAbsent(absolute, _ -> new Directory(path));
    // A slash at the end would make the kernel follow a link.
    boolean hasSlash = absolute.length() > 1 && absolute.endsWith("/");
    int watch =
        watcher.add(absolute.substring(0, absolute.length() - (hasSlash ? 1 : 0)), true, directory);
    if (watch != directory.watch) {
      watcher.remove(directory.watch, directory);
    }
    directory.watch = watch;
    directory.round = watch < 0 ? 0 : round;
    return watch;
  }

  /** Says whether a directory has been added in this round. */
  boolean has(String path) {
    Directory directory = directories.get(workTree + path);
    return directory != null && directory.round == round;
  }

  /** Drops those that were not added again. Says whether all that were asked for are watched. */
  boolean end() {
    for (var each = directories.values().iterator(); each.hasNext(); ) {
      Directory directory = each.next();
      if (directory.round != round || !isComplete) {
        watcher.remove(directory.watch, directory);
        each.remove();
      }
    }
    return isComplete;
  }

  void clear() {
    round++;
    end();
  }

  int count() {
    return directories.size();
  }
}
