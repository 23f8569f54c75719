package org.libcache.core;

import org.jspecify.annotations.Nullable;
import org.libcache.Cache;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.Out;
import org.libcache.core.support.Log;

/** The calls that mirror C's. Each gives a code where the call that it rests on throws. */
abstract class ErrnoCalls<K, V extends @Nullable Object> implements Cache<K, V> {
  abstract void setRetained(K key, V value, long cost);

  /** Says whether the key has a value. */
  abstract boolean retain(K key, Out<V> valueOut);

  /** Returns 0, or the reason why there is no retain to drop. */
  abstract int release(V value);

  /** Says whether it could. */
  abstract boolean destroyIfUnused();

  @Override
  @SuppressWarnings("NullAway") // The mirror of C takes null whatever V is.
  public final int setAndRetain(K key, @Nullable V value, long cost) {
    if (key == null || cost < 0) {
      return Errno.EINVAL;
    }
    try {
      setRetained(key, value, cost);
      return 0;
    } catch (CacheException | OutOfMemoryError e) {
      return codeOf(e);
    }
  }

  @Override
  public final int getAndRetain(K key, Out<V> valueOut) {
    if (valueOut == null) {
      return Errno.EINVAL;
    }
    valueOut.set(null);
    if (key == null) {
      return Errno.EINVAL;
    }
    try {
      return retain(key, valueOut) ? 0 : Errno.ENOENT;
    } catch (CacheException | OutOfMemoryError e) {
      return codeOf(e);
    }
  }

  @Override
  @SuppressWarnings("NullAway") // The mirror of C takes null whatever V is.
  public final int releaseValue(@Nullable V value) {
    try {
      return release(value);
    } catch (CacheException | OutOfMemoryError e) {
      return codeOf(e);
    }
  }

  @Override
  public final int remove(K key) {
    if (key == null) {
      return Errno.EINVAL;
    }
    try {
      return invalidate(key) ? 0 : Errno.ENOENT;
    } catch (CacheException | OutOfMemoryError e) {
      return codeOf(e);
    }
  }

  @Override
  public final int removeAll() {
    try {
      invalidateAll();
      return 0;
    } catch (CacheException | OutOfMemoryError e) {
      return codeOf(e);
    }
  }

  @Override
  public final int destroy() {
    try {
      return destroyIfUnused() ? 0 : Errno.EAGAIN;
    } catch (CacheException | OutOfMemoryError e) {
      return codeOf(e);
    }
  }

  private static int codeOf(Throwable failure) {
    if (!(failure instanceof CacheException e)) {
      return Errno.ENOMEM;
    }
    if (e.errno() == Errno.ECANCELED) {
      Log.warn(String.valueOf(e.getMessage()), e.getCause());
    }
    return e.errno();
  }
}
