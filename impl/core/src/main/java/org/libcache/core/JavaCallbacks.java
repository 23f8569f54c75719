package org.libcache.core;

import org.jspecify.annotations.Nullable;
import org.libcache.CacheAttributes;
import org.libcache.CacheException;
import org.libcache.Errno;

/** Runs the callbacks of {@link CacheAttributes}, and decides what becomes of what they throw. */
final class JavaCallbacks<K, V extends @Nullable Object> implements Callbacks<K, V> {
  private final String cacheName;
  private final CacheAttributes<K, V> attributes;

  JavaCallbacks(String cacheName, CacheAttributes<K, V> attributes) {
    this.cacheName = cacheName;
    this.attributes = attributes;
  }

  int hash(K key) {
    var callback = attributes.keyHash();
    try {
      return Memory.spread(callback == null ? key.hashCode() : callback.applyAsLong(key));
    } catch (Throwable e) {
      throw cancel("key hash", e);
    }
  }

  @Override
  public boolean equal(K stored, K sought) {
    var callback = attributes.keyEquality();
    try {
      return callback == null ? sought.equals(stored) : callback.test(stored, sought);
    } catch (Throwable e) {
      throw cancel("key equality", e);
    }
  }

  @Override
  @SuppressWarnings("ReferenceEquality") // Values are known by identity.
  public boolean identical(V first, V second) {
    return first == second;
  }

  @Override
  public long identityHash(V value) {
    return System.identityHashCode(value);
  }

  @Override
  public @Nullable K retainKey(K key) {
    var callback = attributes.keyRetain();
    try {
      return callback == null ? key : callback.apply(key);
    } catch (Throwable e) {
      throw cancel("key retain", e);
    }
  }

  @Override
  public void abandonKey(K retained) {
    if (attributes.keyRetain() != null) {
      releaseKey(retained);
    }
  }

  @Override
  public void releaseKey(K key) {
    var callback = attributes.keyRelease();
    try {
      if (callback != null) {
        callback.release(key);
      }
    } catch (Throwable e) {
      report("key release", e);
    }
  }

  @Override
  public void retainValue(V value) {
    var callback = attributes.valueRetain();
    try {
      if (callback != null) {
        callback.accept(value);
      }
    } catch (Throwable e) {
      throw cancel("value retain", e);
    }
  }

  @Override
  public void abandonValue(V value) {
    // With a retain callback, a release gives back what that took, and it took nothing.
    if (attributes.valueRetain() == null) {
      releaseValue(value);
    }
  }

  @Override
  public void releaseValue(V value) {
    var callback = attributes.valueRelease();
    try {
      if (callback != null) {
        callback.release(value);
      }
    } catch (Throwable e) {
      report("value release", e);
    }
  }

  @Override
  public boolean purges(V value) {
    return attributes.makePurgeable() != null || attributes.makeNonpurgeable() != null;
  }

  @Override
  public void makePurgeable(V value) {
    var callback = attributes.makePurgeable();
    try {
      if (callback != null) {
        callback.accept(value);
      }
    } catch (Throwable e) {
      report("make-purgeable", e);
    }
  }

  @Override
  public boolean makeNonpurgeable(V value) {
    var callback = attributes.makeNonpurgeable();
    try {
      return callback == null || callback.test(value);
    } catch (Throwable e) {
      report("make-nonpurgeable", e);
      return false;
    }
  }

  private CacheException cancel(String callback, Throwable thrown) {
    if (thrown instanceof OutOfMemoryError error) {
      throw error;
    }
    return new CacheException(Errno.ECANCELED, describe(callback), thrown);
  }

  private void report(String callback, Throwable thrown) {
    if (thrown instanceof InterruptedException) {
      Thread.currentThread().interrupt();
    }
    try {
      Log.warn(describe(callback), thrown);
    } catch (OutOfMemoryError e) {
      // The change that ran the callback must go on.
    }
  }

  private String describe(String callback) {
    return "the " + callback + " callback of cache " + cacheName + " threw";
  }
}
