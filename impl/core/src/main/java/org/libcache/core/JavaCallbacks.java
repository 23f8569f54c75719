package org.libcache.core;

import java.util.concurrent.Executor;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.ToLongBiFunction;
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

  /** Whether a value is safe to use only while it is held. */
  final boolean endValues;

  final boolean releaseKeys;

  private final String cacheName;
  private final CallScope scope;

  // The compiler does not inline a getter whose type is not loaded, as that of a null may not be.
  private final @Nullable ToLongFunction<? super K> keyHash;
  private final @Nullable BiPredicate<? super K, ? super K> keyEquality;
  private final @Nullable Function<? super K, ? extends @Nullable K> keyRetain;
  private final @Nullable Release<? super K> keyRelease;
  private final @Nullable Consumer<? super V> valueRetain;
  private final @Nullable Release<? super V> valueRelease;
  private final @Nullable Consumer<? super V> makePurgeable;
  private final @Nullable Predicate<? super V> makeNonpurgeable;
  private final @Nullable Executor releaseExecutor;
  private final @Nullable ToLongBiFunction<? super K, ? super V> cost;

  JavaCallbacks(String cacheName, CacheAttributes<K, V> attributes, CallScope scope) {
    this.cacheName = cacheName;
    this.scope = scope;
    cost = attributes.cost();
    releaseExecutor = attributes.releaseExecutor();
    keyHash = attributes.keyHash();
    keyEquality = attributes.keyEquality();
    keyRetain = attributes.keyRetain();
    keyRelease = attributes.keyRelease();
    valueRetain = attributes.valueRetain();
    valueRelease = attributes.valueRelease();
    makePurgeable = attributes.makePurgeable();
    makeNonpurgeable = attributes.makeNonpurgeable();
    storage = new HeapStorage<>(keyEquality == null);
    endValues = valueRelease != null || purges(Slots.NONE);
    releaseKeys = keyRelease != null;
    actOnValues = valueRetain != null || endValues;
    areInert = !actOnValues && keyRetain == null && !releaseKeys;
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

  /** This is no callback: it runs outside the call, and what it throws is the caller's. */
  long cost(K key, V value) {
    long result = cost == null ? 1 : cost.applyAsLong(key, value);
    if (result < 0) {
      throw new IllegalArgumentException(
          "the cost function of cache " + cacheName + " gave a negative cost: " + result);
    }
    return result;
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
    if (keyRelease != null) {
      runKeyRelease(storage.key(slot));
    }
  }

  void runKeyRelease(K key) {
    try {
      if (keyRelease != null) {
        keyRelease.release(key);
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
    if (valueRelease != null) {
      startValueRelease(storage.value(slot));
    }
  }

  /** An executor may block, or run the task itself, so it is not called under the lock. */
  void startValueRelease(V value) {
    Executor executor = releaseExecutor;
    try {
      if (executor != null && valueRelease != null) {
        Runnable release = () -> runValueRelease(value);
        scope.afterCall(() -> submit(executor, release));
        return;
      }
    } catch (OutOfMemoryError e) {
      // Slow is better than never.
    }
    runValueRelease(value);
  }

  private static void submit(Executor executor, Runnable release) {
    try {
      executor.execute(release);
    } catch (RuntimeException | Error e) {
      release.run();
    }
  }

  private void runValueRelease(V value) {
    try {
      if (valueRelease != null) {
        valueRelease.release(value);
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
    runMakePurgeable(storage.value(slot));
  }

  void runMakePurgeable(V value) {
    try {
      if (makePurgeable != null) {
        makePurgeable.accept(value);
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

  void report(String callback, Throwable thrown) {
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
