package org.libcache.gitstatus;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The files besides the work tree that a status depends on: refs, settings and the like. There are
 * few, so each request looks at them all. Unlike a watch, that works through symbolic links, and
 * for a file whose directory does not exist yet.
 */
final class Stamps {
  private static final int MOST_KEPT_BYTES = 1 << 16;

  /** A file as it was. */
  static final class Stamp {
    final Stat stat;

    /** Whether it could change again without its times showing that. */
    final boolean isRacy;

    private final boolean byIdentity;
    private final @Nullable String contents;

    Stamp(String path, boolean byIdentity, boolean keepsContents) {
      long now = Stat.now();
      this.stat = Stat.of(path);
      this.byIdentity = byIdentity && !stat.isRegular();
      this.isRacy = stat.isRegular() && stat.isSince(now);
      this.contents =
          keepsContents && stat.isRegular() && stat.size() <= MOST_KEPT_BYTES
              ? Disk.read(path)
              : null;
    }

    boolean looksLike(String path) {
      Stat now = Stat.of(path);
      return byIdentity ? now.isSameFile(stat) : now.isUnchangedFrom(stat);
    }
  }

  private final Map<String, Stamp> stamps = new LinkedHashMap<>();

  /** Notes how a file is now, unless it has been noted. Says whether it is new. */
  boolean add(String path) {
    return add(path, false);
  }

  /** The same; but a directory counts as changed only if it is another one. */
  void addIdentity(String path) {
    add(path, true);
  }

  private boolean add(String path, boolean byIdentity) {
    return !stamps.containsKey(path) && stamps.put(path, new Stamp(path, byIdentity, true)) == null;
  }

  boolean has(String path) {
    return stamps.containsKey(path);
  }

  /** Notes a file, and says whether it existed then. */
  boolean exists(String path) {
    add(path);
    return Objects.requireNonNull(stamps.get(path)).stat.exists();
  }

  /** Notes a file, and returns its contents then without the white space around them. */
  String text(String path) {
    add(path);
    return Objects.requireNonNullElse(Objects.requireNonNull(stamps.get(path)).contents, "")
        .strip();
  }

  /** Says whether nobody has touched any. One that was changed and changed back is not. */
  boolean areUntouched() {
    return stamps.entrySet().stream().allMatch(entry -> entry.getValue().looksLike(entry.getKey()));
  }

  /** Says whether all still have the same contents. */
  boolean hold() {
    for (var entry : stamps.entrySet()) {
      Stamp old = entry.getValue();
      if (old.isRacy || !old.looksLike(entry.getKey())) {
        Stamp fresh = new Stamp(entry.getKey(), old.byIdentity, true);
        if (old.contents == null || !old.contents.equals(fresh.contents)) {
          return false;
        }
        entry.setValue(fresh);
      }
    }
    return true;
  }
}
