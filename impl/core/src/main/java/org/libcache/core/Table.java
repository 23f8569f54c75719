package org.libcache.core;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * A chained hash table whose nodes carry their own links. One thread at a time writes; any number
 * read, without a lock.
 *
 * <p>It never compares keys. The caller walks a {@link #chain}, so that it can protect a node
 * before it compares, which {@code ConcurrentHashMap} gives no chance to do. Adding and removing
 * cannot fail.
 *
 * <p>A reader may be led past a node while the table grows. So it believes that something is absent
 * only if the table {@link #stoodSince stood} throughout.
 */
final class Table<N extends Table.Node<N>> {
  private static final int FIRST_CAPACITY = 16;
  private static final int MAX_CAPACITY = 1 << 30;

  /** A node keeps its link when it is removed, so that a reader who stands on it can go on. */
  abstract static class Node<N extends Node<N>> {
    final int hash;
    volatile @Nullable N next;

    Node(int hash) {
      this.hash = hash;
    }
  }

  private volatile AtomicReferenceArray<@Nullable N> buckets =
      new AtomicReferenceArray<>(FIRST_CAPACITY);

  /** Odd between {@link #beginUpheaval} and {@link #endUpheaval}. */
  private volatile long stamp;

  private long size;
  private long growAt = FIRST_CAPACITY;

  long size() {
    return size;
  }

  /** Returns the first of the nodes that may have this hash. */
  @Nullable N chain(int hash) {
    var array = buckets;
    return array.get(hash & (array.length() - 1));
  }

  void add(N node) {
    if (++size > growAt) {
      grow();
    }
    var array = buckets;
    int index = node.hash & (array.length() - 1);
    node.next = array.get(index);
    array.lazySet(index, node);
  }

  void remove(N node) {
    var array = buckets;
    int index = node.hash & (array.length() - 1);
    N before = null;
    for (N n = array.get(index); !node.equals(n); n = before.next) {
      before = requireNonNull(n, "the node is not in the table");
    }
    if (before == null) {
      array.lazySet(index, node.next);
    } else {
      before.next = node.next;
    }
    size--;
  }

  /** With {@link #after}, visits every node and allocates nothing. */
  @Nullable N first() {
    return size == 0 ? null : firstFrom(buckets, 0);
  }

  /** Returns the next node of a visit. The given one may have been removed since. */
  @Nullable N after(N node) {
    N next = node.next;
    var array = buckets;
    return next != null ? next : firstFrom(array, (node.hash & (array.length() - 1)) + 1);
  }

  long stamp() {
    return stamp;
  }

  /** Says whether there was no upheaval at any time since the stamp was taken. */
  boolean stoodSince(long earlier) {
    return (earlier & 1) == 0 && earlier == stamp;
  }

  /** Makes readers distrust their misses, so that many changes look like one. */
  void beginUpheaval() {
    stamp = stamp | 1;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // There is one writer.
  void endUpheaval() {
    stamp++;
  }

  private @Nullable N firstFrom(AtomicReferenceArray<@Nullable N> array, int start) {
    for (int i = start; i < array.length(); i++) {
      N node = array.get(i);
      if (node != null) {
        return node;
      }
    }
    return null;
  }

  private void grow() {
    var old = buckets;
    growAt *= 2;
    if (old.length() == MAX_CAPACITY) {
      return;
    }
    AtomicReferenceArray<@Nullable N> grown;
    try {
      grown = new AtomicReferenceArray<>(2 * old.length());
    } catch (OutOfMemoryError e) {
      return; // Longer chains will do.
    }
    beginUpheaval();
    for (int i = 0; i < old.length(); i++) {
      split(old.get(i), grown, i, old.length());
    }
    buckets = grown;
    endUpheaval();
  }

  /** Keeps the nodes' order, so that links only ever lead forward and no reader goes in circles. */
  private void split(@Nullable N head, AtomicReferenceArray<@Nullable N> into, int index, int bit) {
    N low = null;
    N high = null;
    for (N node = head; node != null; node = node.next) {
      boolean isHigh = (node.hash & bit) != 0;
      N tail = isHigh ? high : low;
      if (tail == null) {
        into.setPlain(isHigh ? index + bit : index, node);
      } else {
        tail.next = node;
      }
      if (isHigh) {
        high = node;
      } else {
        low = node;
      }
    }
    if (low != null) {
      low.next = null;
    }
    if (high != null) {
      high.next = null;
    }
  }
}
