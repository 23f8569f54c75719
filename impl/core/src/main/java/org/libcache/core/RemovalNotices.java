package org.libcache.core;

import java.util.IdentityHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.libcache.RemovalCause;
import org.libcache.RemovalListener;
import org.libcache.core.rules.Callbacks;

/**
 * Stands between the rules and the callbacks of a cache that has a {@link RemovalListener}.
 *
 * <p>A key leaves under the lock, and the listener is told after the call. To the rules the key and
 * its value are gone at once. This holds back the callbacks that would end them until the listener
 * has returned. All but that telling needs the cache's lock.
 */
final class RemovalNotices<K, V extends @Nullable Object> implements Callbacks {
  /** What is held back for one key or one value. */
  private static final class Delay {
    int notices;
    int releases;

    /** Whether it is among the lingering values. */
    boolean lingers;

    /** The rules take the value to be purgeable, and it is not. */
    boolean owesPurge;

    /** The value was found purged, and the rules have not learnt that yet. */
    boolean isPurged;
  }

  private final JavaCallbacks<K, V> callbacks;
  private final HeapStorage<K, V> storage;
  private final RemovalListener<? super K, ? super V> listener;
  private final CallScope scope;
  private final Consumer<Runnable> underLock;

  private IdentityHashMap<K, Delay> keys = new IdentityHashMap<>(2);
  private IdentityHashMap<V, Delay> values = new IdentityHashMap<>(2);
  private int noticesSinceRenewal;
  private int lingering;
  private boolean isForLoad;

  RemovalNotices(
      JavaCallbacks<K, V> callbacks,
      RemovalListener<? super K, ? super V> listener,
      CallScope scope,
      Consumer<Runnable> underLock) {
    this.callbacks = callbacks;
    this.storage = callbacks.storage;
    this.listener = listener;
    this.scope = scope;
    this.underLock = underLock;
  }

  /** One thing to tell the listener. It is made whole beforehand, so ending it cannot fail. */
  private final class Notice implements Runnable {
    final K key;
    final V value;
    RemovalCause cause;
    @Nullable Delay ofKey;
    @Nullable Delay ofValue;
    @Nullable Runnable ending;

    Notice(K key, V value, RemovalCause cause) {
      this.key = key;
      this.value = value;
      this.cause = cause;
    }

    @Override
    public void run() {
      try {
        listener.onRemoval(key, value, cause);
      } catch (Throwable e) {
        callbacks.report("removal listener", e);
      }
      if (ending != null) {
        scope.run(ending);
      }
    }
  }

  @Override
  public boolean hearsOfRemovals() {
    return true;
  }

  @Override
  public void keyLeaves(int key, int value, boolean isPurgeable, RemovalCause cause) {
    Notice notice = null;
    try {
      notice = new Notice(storage.key(key), storage.value(value), cause);
      prepare(notice);
      scope.afterCall(notice);
    } catch (OutOfMemoryError e) {
      if (notice != null) {
        end(notice); // The listener misses this one.
      }
      return;
    }
    Delay delay = notice.ofValue;
    if (delay != null && isPurgeable && cause != RemovalCause.PURGED) {
      if (!delay.owesPurge && !delay.isPurged) {
        delay.owesPurge = callbacks.makeNonpurgeable(value);
        delay.isPurged = !delay.owesPurge;
      }
      notice.cause = delay.isPurged ? RemovalCause.PURGED : cause;
    }
  }

  private void prepare(Notice notice) {
    if (callbacks.releaseKeys) {
      notice.ofKey = keys.computeIfAbsent(notice.key, key -> new Delay());
      notice.ofKey.notices++;
    }
    if (callbacks.endValues) {
      notice.ofValue = values.computeIfAbsent(notice.value, value -> new Delay());
      notice.ofValue.notices++;
    }
    if (callbacks.releaseKeys || callbacks.endValues) {
      Runnable end = () -> end(notice);
      notice.ending = () -> underLock.accept(end);
    }
  }

  private void end(Notice notice) {
    Delay delay = notice.ofValue;
    if (delay != null && --delay.notices == 0 && !delay.isPurged) {
      values.remove(notice.value);
      setLingers(delay, false);
      if (delay.owesPurge) {
        callbacks.runMakePurgeable(notice.value);
      }
      for (; delay.releases > 0; delay.releases--) {
        callbacks.startValueRelease(notice.value);
      }
    }
    delay = notice.ofKey;
    if (delay != null && --delay.notices == 0) {
      keys.remove(notice.key);
      for (; delay.releases > 0; delay.releases--) {
        callbacks.runKeyRelease(notice.key);
      }
    }
    renewMaps();
  }

  /** They never shrink, and emptying a large cache makes them large. */
  private void renewMaps() {
    try {
      if (++noticesSinceRenewal > 1000 && keys.isEmpty() && values.isEmpty()) {
        noticesSinceRenewal = 0;
        keys = new IdentityHashMap<>(2);
        values = new IdentityHashMap<>(2);
      }
    } catch (OutOfMemoryError e) {
      // The old ones will do.
    }
  }

  @Override
  public boolean retainKey(int slot) {
    return callbacks.retainKey(slot);
  }

  @Override
  public void abandonKey(int slot) {
    callbacks.abandonKey(slot);
  }

  @Override
  public void releaseKey(int slot) {
    Delay delay = keys.isEmpty() ? null : keys.get(storage.key(slot));
    if (delay == null) {
      callbacks.releaseKey(slot);
    } else {
      delay.releases++;
    }
  }

  /** A value that is set again before its release, as by the listener, has never left. */
  @Override
  public void retainValue(int slot) {
    Delay delay = delayOf(slot);
    if (delay != null && delay.releases > 0) {
      delay.releases--;
      setLingers(delay, false);
    } else {
      callbacks.retainValue(slot);
    }
  }

  @Override
  public void abandonValue(int slot) {
    Delay delay = delayOf(slot);
    if (delay == null || delay.releases == 0) {
      callbacks.abandonValue(slot);
    }
  }

  @Override
  public void releaseValue(int slot) {
    Delay delay = takeBack(slot);
    if (delay == null || delay.notices == 0) {
      callbacks.releaseValue(slot);
    } else {
      delay.releases++;
      setLingers(delay, !isForLoad);
    }
  }

  private void setLingers(Delay delay, boolean lingers) {
    lingering += (lingers ? 1 : 0) - (delay.lingers ? 1 : 0);
    delay.lingers = lingers;
  }

  @Override
  public int lingeringValues() {
    return lingering;
  }

  @Override
  public void evictForLoad(Runnable evictions) {
    isForLoad = true;
    evictions.run();
    isForLoad = false;
  }

  @Override
  public boolean purges(int slot) {
    return callbacks.purges(slot);
  }

  @Override
  public void makePurgeable(int slot) {
    Delay delay = delayOf(slot);
    if (delay == null || delay.notices == 0) {
      callbacks.makePurgeable(slot);
    } else {
      delay.owesPurge = true;
    }
  }

  @Override
  public boolean makeNonpurgeable(int slot) {
    Delay delay = delayOf(slot);
    if (delay == null || !(delay.owesPurge || delay.isPurged)) {
      return callbacks.makeNonpurgeable(slot);
    }
    boolean isIntact = !delay.isPurged;
    takeBack(slot);
    return isIntact;
  }

  @Override
  public boolean reclaim(int slot) {
    takeBack(slot);
    return true;
  }

  /** Learns that the rules no longer take a value to be purgeable. */
  private @Nullable Delay takeBack(int slot) {
    Delay delay = delayOf(slot);
    if (delay != null) {
      delay.owesPurge = false;
      delay.isPurged = false;
      if (delay.notices == 0) {
        values.remove(storage.value(slot));
      }
    }
    return delay;
  }

  private @Nullable Delay delayOf(int slot) {
    return values.isEmpty() ? null : values.get(storage.value(slot));
  }
}
