package org.libcache.gitstatus.watch;

import static java.util.Objects.requireNonNull;

import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.libcache.files.Libc;
import org.libcache.gitstatus.system.Disk;
import org.libcache.gitstatus.system.Stat;

/**
 * One work tree's watched directories, and the paths that have been touched in them. Only {@link
 * #take} and the listeners run beside each other; the rest needs the repository's lock.
 */
public final class WatchedTree {
  private static final int MOST_PATHS = 20_000;
  private static final long RETRY_NANOS = 30_000_000_000L;

  private final class Directory implements Watcher.Listener {
    final String path;
    int watch;

    Directory(String path) {
      this.path = path;
    }

    @Override
    public void notice(String name, boolean isEdit) {
      touch(name.isEmpty() ? Disk.withoutSlash(path) : path + name, isEdit);
      wake.run();
    }
  }

  private final Watcher watcher;
  private final Runnable wake;
  private final Watcher.Listener waker;
  private final NavigableMap<String, Directory> directories = new TreeMap<>();

  /** The watches of git's own directories, whose events only wake. */
  private final Set<Integer> wakers = new HashSet<>();

  /** Whether each path has only been edited; or null if anything may have changed. */
  private @Nullable NavigableMap<String, Boolean> touched = new TreeMap<>();

  private String workTree = "";
  private boolean isComplete = true;
  private long retryAt;

  /** Runs {@code wake} whenever something may have changed. */
  public WatchedTree(Watcher watcher, Runnable wake) {
    this.watcher = watcher;
    this.wake = wake;
    this.waker =
        (name, _) -> {
          if (!name.startsWith("sharedindex.")) { // git dates that whenever it reads it.
            wake.run();
          }
        };
  }

  private synchronized void touch(String path, boolean isEdit) {
    if (touched == null || (path.isEmpty() && !isEdit) || touched.size() >= MOST_PATHS) {
      touched = null;
    } else {
      touched.merge(path, isEdit, Boolean::logicalAnd);
    }
  }

  /** Returns what has been touched since the last call. No path ends in a slash. */
  public @Nullable NavigableMap<String, Boolean> take() {
    watcher.drain();
    synchronized (this) {
      NavigableMap<String, Boolean> taken = touched;
      touched = new TreeMap<>();
      return taken;
    }
  }

  public boolean isUntouched() {
    watcher.drain();
    synchronized (this) {
      return touched != null && touched.isEmpty();
    }
  }

  /** Starts afresh. After a failure, it tries again only now and then. */
  public void begin(String newWorkTree) {
    clear();
    workTree = newWorkTree;
    isComplete |= System.nanoTime() - retryAt > 0;
  }

  /** Says whether the directory is there, and is now watched. */
  public boolean add(String path, boolean isTracked) {
    if (!isComplete || has(path)) {
      return isComplete;
    }
    String absolute = workTree + path;
    Directory directory = new Directory(path);
    int result = watch(absolute, directory);
    if (result >= 0) {
      directory.watch = result;
      directories.put(path, directory);
      return true;
    }
    // git sees nothing in a directory that it cannot read, except tracked files if it can search
    // it.
    boolean isClosed =
        result == -Watcher.EACCES && !(isTracked && Stat.of(absolute + ".").exists());
    boolean isHarmless = result == -Libc.ENOENT || result == -Libc.ENOTDIR || isClosed;
    if (!isHarmless) {
      isComplete = false;
      retryAt = System.nanoTime() + RETRY_NANOS;
      clear();
    }
    return false;
  }

  private int watch(String absolute, Directory directory) {
    // A slash at the end would make the kernel follow a link.
    int watch = watcher.add(Disk.withoutSlash(absolute), true, directory);
    if (watch >= 0 && (Disk.isShared(absolute) || !Disk.isSearchable(absolute))) {
      watcher.remove(watch, directory);
      return Stat.of(Disk.withoutSlash(absolute)).isAbsent() ? -Libc.ENOENT : -Watcher.ENOSPC;
    }
    return watch;
  }

  public void addGitDirectory(String absolute) {
    if (isComplete) {
      wakers.add(watcher.add(absolute + ".", true, waker));
    }
  }

  public boolean has(String path) {
    return directories.containsKey(path);
  }

  /** Returns those that are watched, of a directory and all in it. */
  public List<String> within(String path) {
    return List.copyOf(Disk.within(directories.navigableKeySet(), path));
  }

  /** Stops watching some of those. */
  public void remove(String path, Predicate<String> isUnwanted) {
    for (String each : within(path)) {
      if (isUnwanted.test(each)) {
        Directory directory = requireNonNull(directories.remove(each));
        watcher.remove(directory.watch, directory);
      }
    }
  }

  /** Says whether all that were asked for could be watched. If not, none is. */
  public boolean isComplete() {
    return isComplete;
  }

  public void clear() {
    remove("", _ -> true);
    wakers.forEach(watch -> watcher.remove(watch, waker));
    wakers.clear();
  }

  public int count() {
    return directories.size() + wakers.size();
  }
}
