package org.libcache.stumble.internal;

import java.lang.invoke.MethodHandles;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.libcache.files.Environment;
import org.libcache.files.FileName;
import org.libcache.files.NativeAccess;
import org.libcache.tier.Tier;

/**
 * What a caller asks of a store.
 *
 * @param items 0 for the file's, as is {@code itemBytes}
 * @param itemBytes as the caller gave it, and not yet rounded
 * @param timeToLive the longest that an item is kept
 * @param resets whether opening starts a file of other sizes afresh, and does not refuse it
 */
public record Settings(
    FileName file,
    int items,
    int itemBytes,
    @Nullable Duration timeToLive,
    boolean evicts,
    boolean resets) {
  static final String SUFFIX = ".scache";

  static {
    NativeAccess.lend(MethodHandles.lookup());
  }

  /** Returns the file of the cache with a name. */
  public static FileName fileNamed(String name) {
    if (name.isEmpty() || name.indexOf('/') >= 0 || name.indexOf('\0') >= 0) {
      throw new IllegalArgumentException("a cache's name cannot be empty or a path: " + name);
    }
    return FileName.of(location()).child(name + SUFFIX);
  }

  private static Path location() {
    String property = System.getProperty("stumblecache.location", "");
    Path chosen =
        property.isEmpty() ? Environment.path("STUMBLECACHE_LOCATION") : Path.of(property);
    if (chosen != null) {
      return chosen;
    }
    Path home = Environment.cacheHome();
    if (home == null) {
      throw new IllegalArgumentException(
          "there is no place for named caches: set STUMBLECACHE_LOCATION, XDG_CACHE_HOME or HOME");
    }
    return home.resolve("stumblecache");
  }

  /** Returns a time to live that a caller gave, if it is one. */
  public static Duration checkTimeToLive(Duration time) {
    if (!time.isPositive()) {
      throw new IllegalArgumentException("a time to live must be positive, not " + time);
    }
    return time;
  }

  /** Returns the expiry of an item that is stored now, and wants to live so long or for ever. */
  public long expiryAfter(@Nullable Duration time) {
    return Math.min(after(time), after(timeToLive));
  }

  private static long after(@Nullable Duration time) {
    if (time == null) {
      return Tier.NEVER;
    }
    long expiry = System.currentTimeMillis() + Math.max(1, TimeUnit.MILLISECONDS.convert(time));
    return expiry < 0 ? Tier.NEVER : expiry;
  }

  /** Returns the geometry for a new file. */
  Geometry geometry() {
    if (items == 0) {
      throw new IllegalArgumentException(file + " does not exist yet, so it needs items");
    }
    return new Geometry(items, Geometry.blockBytes(Math.max(itemBytes, 1)), Geometry.MAX_KEYS);
  }

  /** Returns the geometry for a file in place of another, whose sizes fill in what is not given. */
  Geometry geometryAfter(Geometry found) {
    return new Geometry(
        items == 0 ? found.items() : items,
        itemBytes == 0 ? found.itemBytes() : Geometry.blockBytes(itemBytes),
        Geometry.MAX_KEYS);
  }

  /** Returns these settings for a file of any sizes. */
  Settings withoutSizes() {
    return new Settings(file, 0, 0, timeToLive, evicts, false);
  }

  /** Says how a file is not what was asked for; or null if it is. */
  @Nullable String conflictWith(Geometry found) {
    Geometry asked = geometryAfter(found);
    if (asked.items() == found.items() && asked.itemBytes() == found.itemBytes()) {
      return null;
    }
    return (file + " has " + found.items() + " items of " + found.itemBytes() + " bytes")
        + (", not " + asked.items() + " of " + asked.itemBytes());
  }
}
