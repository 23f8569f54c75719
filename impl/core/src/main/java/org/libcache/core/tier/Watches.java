package org.libcache.core.tier;

import java.util.Arrays;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Finds what another host's change makes stale, from the key's bytes, which are all that a tier
 * knows.
 *
 * <p>A key is watched before the tier is asked for anything, and until the entry that results has
 * left. So a change is not missed while a read, a load or a set is under way.
 *
 * <p>This has a lock of its own, under which nothing else happens, so that a tier's thread never
 * waits for a callback.
 */
final class Watches {
  private final NavigableSet<EncodedKey> keys = new TreeSet<>(Watches::compare);
  private volatile @Nullable EncodedKey firstStale;
  private long begun;

  synchronized void begin(EncodedKey key) {
    key.number = ++begun;
    keys.add(key);
  }

  /** Allocates nothing. */
  synchronized void end(EncodedKey key) {
    keys.remove(key);
  }

  /** Makes the watches of these bytes stale: all, or those on second-hand values. */
  synchronized void mark(byte[] bytes, boolean onlySecondHand) {
    EncodedKey key = keys.higher(new EncodedKey(new byte[][] {bytes}, null));
    for (; key != null && Arrays.equals(key.bytes[0], bytes); key = keys.higher(key)) {
      mark(key, onlySecondHand);
    }
  }

  /** The same for every key. */
  synchronized void markAll(boolean onlySecondHand) {
    keys.forEach(key -> mark(key, onlySecondHand));
  }

  boolean anyStale() {
    return firstStale != null;
  }

  /** Returns each key that has become stale, once. */
  synchronized @Nullable EncodedKey nextStale() {
    EncodedKey key = firstStale;
    if (key != null) {
      firstStale = key.nextStale;
      key.nextStale = null;
    }
    return key;
  }

  synchronized int size() {
    return keys.size();
  }

  private void mark(EncodedKey key, boolean onlySecondHand) {
    if (!key.isStale && (key.isSecondHand || !onlySecondHand)) {
      key.isStale = true;
      key.nextStale = firstStale;
      firstStale = key;
    }
  }

  private static int compare(EncodedKey first, EncodedKey second) {
    int order = Arrays.compare(first.bytes[0], second.bytes[0]);
    return order != 0 ? order : Long.compare(first.number, second.number);
  }
}
