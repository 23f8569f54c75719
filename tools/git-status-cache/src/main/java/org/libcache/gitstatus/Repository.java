package org.libcache.gitstatus;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One work tree's status, kept up to date. One thread works on it at a time, and others wait. */
final class Repository {
  /**
   * A status, and how it was come by.
   *
   * @param version grows whenever the status is worked out again
   * @param touched the number of changes that were noticed on the way
   * @param wasDropped whether this call found an earlier status out of date
   */
  record Answer(Status status, long version, boolean isHit, int touched, boolean wasDropped) {}

  private final Git git;
  private final Watches watches;
  private final Submodules submodules;
  private final @Nullable Boolean inheritedTrust;

  /** Null before the first scan, and after a failure. */
  private @Nullable Scan scan;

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
  Repository(Git git, Watcher watcher, @Nullable Boolean inheritedTrust, Runnable wake) {
    this.git = git;
    this.watches = new Watches(watcher, wake);
    this.submodules =
        new Submodules((root, trust) -> new Repository(git.in(root), watcher, trust, wake));
    this.inheritedTrust = inheritedTrust;
  }

  /** Returns a status that reflects every change which finished before a time. */
  synchronized Answer refresh(long askedAt) throws IOException {
    if (scannedAt - askedAt > 0 && (scan != null || failure != null)) {
      if (failure != null) {
        throw failure;
      }
      return new Answer(requireNonNull(scan).status, version, false, 0, false);
    }
    Scan last = scan;
    scan = null; // Or a failure from here on would leave it without the events that are taken.
    failure = null;
    long startedAt = System.nanoTime();
    Map<String, Boolean> touched = watches.take();
    Status old = last == null ? null : last.status;
    if (last == null || touched == null || !catchesUp(last, touched, askedAt)) {
      last = null;
      scannedAt = startedAt;
      last = scanAgain();
    }
    scan = last;
    boolean isHit = last.status.equals(old);
    version += isHit ? 0 : 1;
    cost = last.cost() + submodules.cost();
    boolean wasDropped = old != null && !isHit;
    int noticed = Math.max(touched == null ? 0 : touched.size(), wasDropped ? 1 : 0);
    return new Answer(last.status, version, isHit, noticed, wasDropped);
  }

  private static boolean catchesUp(Scan last, Map<String, Boolean> touched, long askedAt) {
    try {
      return last.catchUp(touched, askedAt);
    } catch (IOException e) {
      return false;
    }
  }

  private Scan scanAgain() throws IOException {
    try {
      return new Scan(git, watches, submodules, inheritedTrust);
    } catch (IOException e) {
      failure = e;
      close();
      throw e;
    }
  }

  synchronized boolean isUntouched() {
    return scan != null && watches.areUntouched() && scan.isUntouched();
  }

  synchronized Map<String, String> overrides() {
    return scan == null ? Map.of() : scan.overrides;
  }

  long cost() {
    return cost;
  }

  /** Frees its watches. */
  synchronized void close() {
    scan = null;
    watches.clear();
    submodules.clear();
  }
}
