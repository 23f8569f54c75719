package org.libcache.core;

import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheAttributes;
import org.libcache.CacheAttributes.Release;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.core.rules.Callbacks;
import org.libcache.core.support.Log;
import org.libcache.core.table.Index;
import org.libcache.core.table.Slots;

/** Runs the callbacks of {@link CacheAttributes}, and decides what becomes of what they throw. */
final class JavaCallbacks<K, V extends @Nullable Object> implements Callbacks {
  final HeapStorage<K, V> storage;

  /** If none do, it does not matter whether two keys have the same value. */
  final boolean actOnValues;

  /** Whether nothing at all is done with what comes or leaves. */
  final boolean areInert;

  private final String cacheName;

  // The compiler does not inline a getter whose type is not loaded, as that of a null may not be.
  private final @Nullable ToLongFunction<? super K> keyHash;
  private final @Nullable BiPredicate<? super K, ? super K> keyEquality;
  private final @Nullable Function<? super K, ? extends @Nullable K> keyRetain;
  private final @Nullable Release<? super K> keyRelease;
  private final @Nullable Consumer<? super V> valueRetain;
  private final @Nullable Release<? super V> valueRelease;
  private final @Nullable Consumer<? super V> makePurgeable;
  private final @Nullable Predicate<? super V> makeNonpurgeable;

  JavaCallbacks(String cacheName, CacheAttributes<K, V> attributes) {
    this.cacheName = cacheName;
    keyHash = attributes.keyHash();
    keyEquality = attributes.keyEquality();
    keyRetain = attributes.keyRetain();
    keyRelease = attributes.keyRelease();
    valueRetain = attributes.valueRetain();
    valueRelease = attributes.valueRelease();
    makePurgeable = attributes.makePurgeable();
    makeNonpurgeable = attributes.makeNonpurgeable();
    storage = new HeapStorage<>(keyEquality == null);
    actOnValues = valueRetain != null || valueRelease != null || purges(Slots.NONE);
    areInert = !actOnValues && keyRetain == null && keyRelease == null;
  }

  int hash(K key) {
    try {
      return Index.mix(keyHash == null ? key.hashCode() : keyHash.applyAsLong(key));
    } catch (Throwable e) {
      throw cancel("key hash", e);
    }
  }

  boolean equal(K stored, K sought) {
    try {
      return keyEquality == null ? sought.equals(stored) : keyEquality.test(stored, sought);
    } catch (Throwable e) {
      throw cancel("key equality", e);
    }
  }

  @Override
  public boolean retainKey(int slot) {
    try {
      if (keyRetain != null) {
        storage.setKey(slot, keyRetain.apply(storage.key(slot)));
      }
      return storage.keyOrNull(slot) != null;
    } catch (Throwable e) {
      throw cancel("key retain", e);
    }
  }

  @Override
  public void abandonKey(int slot) {
    if (keyRetain != null) {
      releaseKey(slot);
    }
  }

  @Override
  public void releaseKey(int slot) {
    try {
      if (keyRelease != null) {
        keyRelease.release(storage.key(slot));
      }
    } catch (Throwable e) {
      report("key release", e);
    }
  }

  @Override
  public void retainValue(int slot) {
    try {
      if (valueRetain != null) {
        valueRetain.accept(storage.value(slot));
      }
    } catch (Throwable e) {
      throw cancel("value retain", e);
    }
  }

  @Override
  public void abandonValue(int slot) {
    // With a retain callback, a release gives back what that took, and it took nothing.
    if (valueRetain == null) {
      releaseValue(slot);
    }
  }

  @Override
  public void releaseValue(int slot) {
    try {
      if (valueRelease != null) {
        valueRelease.release(storage.value(slot));
      }
    } catch (Throwable e) {
      report("value release", e);
    }
  }

  @Override
  public boolean purges(int slot) {
    return makePurgeable != null || makeNonpurgeable != null;
  }

  @Override
  public void makePurgeable(int slot) {
    try {
      if (makePurgeable != null) {
        makePurgeable.accept(storage.value(slot));
      }
    } catch (Throwable e) {
      report("make-purgeable", e);
    }
  }

  @Override
  public boolean makeNonpurgeable(int slot) {
    try {
      return makeNonpurgeable == null || makeNonpurgeable.test(storage.value(slot));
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
