package org.libcache.gitstatus.status;

import java.io.IOException;
import java.util.Map;
import java.util.NavigableMap;
import org.jspecify.annotations.Nullable;
import org.libcache.gitstatus.git.Git;
import org.libcache.gitstatus.watch.WatchedTree;
import org.libcache.gitstatus.watch.Watcher;

/** One work tree's status, kept up to date. One thread works on it at a time, and others wait. */
final class Repository {
  /**
   * A status, and how it was come by.
   *
   * @param version grows whenever the status, or a submodule's, is worked out again
   * @param touched the number of changes that were noticed on the way
   * @param wasDropped whether this call found an earlier status out of date
   */
  record Answer(Status status, long version, boolean isHit, int touched, boolean wasDropped) {}

  private final Git git;
  private final Location location;
  private final WatchedTree watches;
  private final Submodules submodules;
  private final @Nullable Boolean inheritedTrust;

  /** Null before the first scan, and after a failure. */
  private @Nullable LiveStatus live;

  /** The settings that leave it out, if they do. */
  private @Nullable Settings leftOutBy;

  private @Nullable IOException failure;
  private long scannedAt = System.nanoTime() - Long.MAX_VALUE / 2;
  private long version;
  private volatile long cost;

  /**
   * Does nothing yet.
   *
   * @param inheritedTrust null unless it is a submodule
   * @param wake is run whenever something may have changed
   */
  Repository(
      Git git,
      Location location,
      Watcher watcher,
      @Nullable Boolean inheritedTrust,
      Runnable wake) {
    this.git = git;
    this.location = location;
    this.watches = new WatchedTree(watcher, wake);
    this.submodules =
        new Submodules(
            (root, trust) -> new Repository(git, new Location(root), watcher, trust, wake));
    this.inheritedTrust = inheritedTrust;
  }

  /** Returns a status that reflects every change which finished before a time. */
  synchronized Answer refresh(long askedAt) throws IOException {
    boolean isRecent = scannedAt - askedAt > 0;
    if (failure != null && (isRecent || (leftOutBy != null && leftOutBy.hold()))) {
      throw failure;
    }
    LiveStatus last = live;
    if (isRecent && last != null) {
      return new Answer(last.status(), version, false, 0, false);
    }
    live = null; // Or a failure from here on would leave it without the events that are taken.
    failure = null;
    long startedAt = System.nanoTime();
    NavigableMap<String, Boolean> touched = watches.take();
    Status old = last == null ? null : last.status();
    if (last == null || touched == null || !follows(last, touched, askedAt)) {
      last = null; // so that its index can be collected
      scannedAt = startedAt;
      last = scan();
    }
    live = last;
    boolean isHit = last.status().equals(old);
    version += isHit ? 0 : 1;
    cost = last.cost() + submodules.cost();
    boolean wasDropped = old != null && !isHit;
    int noticed = Math.max(touched == null ? 0 : touched.size(), wasDropped ? 1 : 0);
    return new Answer(last.status(), version, isHit, noticed, wasDropped);
  }

  private boolean follows(LiveStatus last, NavigableMap<String, Boolean> touched, long askedAt) {
    try {
      version += last.follow(touched, askedAt) ? 1 : 0;
      return true;
    } catch (IOException e) {
      return false;
    }
  }

  private LiveStatus scan() throws IOException {
    leftOutBy = null;
    try {
      Settings settings = new Settings(git, location);
      if (inheritedTrust != null && !settings.layout.workTree().equals(location.directory())) {
        throw new Git.NoRepository();
      }
      if (inheritedTrust == null && !settings.config().isOn("statuscache.enabled", true)) {
        leftOutBy = settings;
        throw new Repositories.LeftOut();
      }
      boolean isTrusted = inheritedTrust != null ? inheritedTrust : settings.config().isTrusted();
      return new LiveStatus(settings, watches, submodules, isTrusted);
    } catch (IOException e) {
      failure = e;
      close();
      throw e;
    }
  }

  synchronized boolean isUntouched() {
    return live != null && watches.isUntouched() && live.isUntouched();
  }

  synchronized Map<String, String> overrides() {
    return live == null ? Map.of() : live.overrides();
  }

  long cost() {
    return cost;
  }

  /** Frees its watches. */
  synchronized void close() {
    live = null;
    watches.clear();
    submodules.clear();
  }
}
