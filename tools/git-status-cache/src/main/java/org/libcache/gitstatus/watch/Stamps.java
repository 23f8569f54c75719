package org.libcache.gitstatus.watch;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.libcache.gitstatus.system.Disk;
import org.libcache.gitstatus.system.Stat;

/**
 * The files besides the work tree that a status depends on: refs, settings and the like. There are
 * few, so each request looks at them all. Unlike a watch, that works through symbolic links, and
 * for a file whose directory does not exist yet.
 */
public final class Stamps {
  private static final int MOST_KEPT_BYTES = 1 << 20;

  /** A file as it was. */
  public static final class Stamp {
    private final String path;
    private final Stat stat;

    /** Whether it could change again without its times showing that. */
    private final boolean isRacy;

    private final boolean byIdentity;
    private final @Nullable String contents;

    /** Does not keep the contents. */
    public Stamp(String path) {
      this(path, false, false);
    }

    private Stamp(String path, boolean byIdentity, boolean keepsContents) {
      long now = Stat.now();
      this.path = path;
      this.stat = Stat.of(path);
      this.byIdentity = byIdentity && !stat.isRegular();
      this.isRacy = !this.byIdentity && stat.exists() && stat.isSince(now);
      this.contents =
          keepsContents && stat.isRegular() && stat.size() <= MOST_KEPT_BYTES
              ? Disk.read(path)
              : null;
    }

    public boolean isUntouched() {
      Stat now = Stat.of(path);
      return byIdentity ? now.isSameFile(stat) : now.isUnchangedFrom(stat);
    }

    public boolean isSurelyUntouched() {
      return !isRacy && isUntouched();
    }
  }

  private final Map<String, Stamp> stamps = new LinkedHashMap<>();

  /** Notes how a file is now, unless it has been noted. Says whether it is new. */
  public boolean add(String path) {
    return add(path, false);
  }

  /** The same; but a directory counts as changed only if it is another one. */
  public void addIdentity(String path) {
    add(path, true);
  }

  private boolean add(String path, boolean byIdentity) {
    return !stamps.containsKey(path) && stamps.put(path, new Stamp(path, byIdentity, true)) == null;
  }

  public void clear() {
    stamps.clear();
  }

  public int count() {
    return stamps.size();
  }

  /** Notes a file, and says whether it existed then. */
  public boolean exists(String path) {
    addIdentity(path);
    return Objects.requireNonNull(stamps.get(path)).stat.exists();
  }

  /** Notes a file, and returns its contents then without the white space around them. */
  public String text(String path) {
    add(path);
    return Objects.requireNonNullElse(Objects.requireNonNull(stamps.get(path)).contents, "")
        .strip();
  }

  /** Says whether nobody has touched any. One that was changed and changed back is not. */
  public boolean areUntouched() {
    return stamps.values().stream().allMatch(Stamp::isUntouched);
  }

  /** Says whether all still have the same contents. */
  public boolean hold() {
    for (var entry : stamps.entrySet()) {
      Stamp old = entry.getValue();
      if (!old.isSurelyUntouched()) {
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
