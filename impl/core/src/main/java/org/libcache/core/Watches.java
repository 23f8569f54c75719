package org.libcache.core;

import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Finds what another host's change makes stale, from the key's bytes, which are all that a tier
 * knows.
 *
 * <p>A watch begins before the tier is asked for anything, and passes to the entry that results. So
 * a change is not missed while a read, a load or a set is under way. A key may have several at
 * once.
 *
 * <p>This has a lock of its own, under which nothing else happens, so that a tier's thread never
 * waits for a callback. Only beginning allocates.
 */
final class Watches<K, V extends @Nullable Object> {
  /** One interest in one key. */
  static final class Watch<K, V extends @Nullable Object> extends Table.Node<Watch<K, V>> {
    volatile boolean isStale;

    /** Whether the value came from a tier that does not report changes. */
    volatile boolean isSecondHand;

    private final byte[] key;
    private @Nullable Terms<K, V> terms;
    private @Nullable Watch<K, V> nextStale;
    private boolean hasEnded;

    private Watch(byte[] key, int hash) {
      super(hash);
      this.key = key;
    }
  }

  /** Keeps whoever chooses the keys from choosing their chain. */
  private final long seed = ThreadLocalRandom.current().nextLong();

  private final Table<Watch<K, V>> table = new Table<>();

  /** The stale watches that have entries. */
  private volatile @Nullable Watch<K, V> firstStale;

  /** The caller must {@link #abandon} the result once it is done. */
  Watch<K, V> begin(byte[] key) {
    Watch<K, V> watch = new Watch<>(key, hash(key));
    synchronized (this) {
      table.add(watch);
    }
    return watch;
  }

  /** Passes the terms' watch to their entry, which must {@link #end} it. */
  void attach(Terms<K, V> terms) {
    Watch<K, V> watch = terms.watch;
    if (watch != null) {
      synchronized (this) {
        watch.terms = terms;
        if (watch.isStale) {
          queue(watch);
        }
      }
    }
  }

  /** Ends a watch unless it has passed to an entry. */
  void abandon(@Nullable Watch<K, V> watch) {
    if (watch != null && watch.terms == null) {
      end(watch);
    }
  }

  void end(@Nullable Watch<K, V> watch) {
    if (watch != null) {
      synchronized (this) {
        if (!watch.hasEnded) {
          watch.hasEnded = true;
          table.remove(watch);
        }
      }
    }
  }

  /** Makes the key's watches stale: all, or those on second-hand values. */
  void mark(byte[] key, boolean onlySecondHand) {
    int hash = hash(key);
    synchronized (this) {
      for (var watch = table.chain(hash); watch != null; watch = watch.next) {
        if (watch.hash == hash && Arrays.equals(watch.key, key)) {
          mark(watch, onlySecondHand);
        }
      }
    }
  }

  /** The same for every key. */
  synchronized void markAll(boolean onlySecondHand) {
    for (var watch = table.first(); watch != null; watch = table.after(watch)) {
      mark(watch, onlySecondHand);
    }
  }

  boolean anyStale() {
    return firstStale != null;
  }

  /** Returns a stale entry, once, if there is one. Needs the cache's lock. */
  @Nullable Entry<K, V> nextStale() {
    if (!anyStale()) {
      return null;
    }
    synchronized (this) {
      for (var watch = firstStale; watch != null; watch = firstStale) {
        firstStale = watch.nextStale;
        watch.nextStale = null;
        if (!watch.hasEnded && watch.terms != null) {
          return watch.terms.entry;
        }
      }
      return null;
    }
  }

  synchronized long size() {
    return table.size();
  }

  private void mark(Watch<K, V> watch, boolean onlySecondHand) {
    if (!watch.isStale && (watch.isSecondHand || !onlySecondHand)) {
      watch.isStale = true;
      if (watch.terms != null) {
        queue(watch);
      }
    }
  }

  private void queue(Watch<K, V> watch) {
    watch.nextStale = firstStale;
    firstStale = watch;
  }

  private int hash(byte[] key) {
    long hash = seed;
    for (byte b : key) {
      hash = (hash ^ (hash >>> 29) ^ b) * 0x9e3779b97f4a7c15L;
    }
    return Memory.spread(hash);
  }
}
