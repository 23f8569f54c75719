package org.libcache.shim;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Errno;

/** Gives caches numbers that C can keep. C's own synchronization orders an add before its gets. */
final class Handles {
  private volatile @Nullable NativeCache[] caches = new NativeCache[16];

  /** No handle below this is free. */
  private int firstFree;

  synchronized long add(NativeCache cache) {
    while (firstFree < caches.length && caches[firstFree] != null) {
      firstFree++;
    }
    if (firstFree == caches.length) {
      caches = Arrays.copyOf(caches, 2 * caches.length);
    }
    caches[firstFree] = cache;
    return firstFree;
  }

  NativeCache get(long handle) {
    var array = caches;
    NativeCache cache = handle >= 0 && handle < array.length ? array[(int) handle] : null;
    if (cache == null) {
      throw new CacheException(Errno.EINVAL, "the cache has been destroyed");
    }
    return cache;
  }

  synchronized void remove(long handle) {
    caches[(int) handle] = null;
    firstFree = Math.min(firstFree, (int) handle);
  }
}
