package org.libcache.restic.internal;

import java.lang.invoke.MethodHandles;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.libcache.files.Environment;
import org.libcache.files.NativeAccess;

/**
 * What a caller asks of a store.
 *
 * @param directory null for the user's
 * @param maxSize 0 for the one that the cache has
 */
public record Settings(
    @Nullable Path directory,
    @Nullable Path repository,
    @Nullable Path passwordFile,
    @Nullable Path keyFile,
    long maxSize) {
  private static final long LEAST_MAX_SIZE = 128 << 10;

  static {
    NativeAccess.lend(MethodHandles.lookup());
  }

  /** Refuses what makes no sense. */
  public Settings {
    if ((repository == null) != (passwordFile == null)
        || (repository == null) == (keyFile == null)) {
      throw new IllegalArgumentException("restic needs either repo and password-file, or key-file");
    }
  }

  /** Returns a limit that a caller gave, if it is one. */
  public static long checkMaxSize(long bytes) {
    if (bytes < LEAST_MAX_SIZE) {
      throw new IllegalArgumentException("max-size=" + bytes + " must be at least 128K");
    }
    return Math.min(bytes, Long.MAX_VALUE / 4);
  }

  Path base() {
    Path base = directory != null ? directory : Environment.path("RESTIC_CACHE_DIR");
    if (base == null) {
      Path caches = Environment.cacheHome();
      if (caches == null) {
        throw new IllegalArgumentException(
            "there is no place for the cache: name a directory, or set RESTIC_CACHE_DIR,"
                + " XDG_CACHE_HOME or HOME");
      }
      base = caches.resolve("restic");
    }
    if (repository != null && absolute(base).startsWith(absolute(repository))) {
      throw new IllegalArgumentException("the cache " + base + " cannot be in the repository");
    }
    return base;
  }

  private static Path absolute(Path path) {
    return path.toAbsolutePath().normalize();
  }
}
