package org.libcache.stumble.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.libcache.stumble.internal.Header.INT;
import static org.libcache.stumble.internal.Header.LONG;
import static org.libcache.stumble.internal.Header.SHORT;

import java.lang.foreign.MemorySegment;
import org.libcache.stumble.internal.Header.Field;
import org.libcache.tier.Tier;

/** The bytes of the index's nodes, and the list of those that are free. */
final class Nodes {
  static final byte INNER = 0;
  static final byte LEAF = 1;
  static final byte FREE = 2;

  private static final int COUNT_AT = 2;
  private static final int NEXT_FREE_AT = 4;
  private static final int EARLIEST_AT = 8;
  private static final int KEYS_AT = 16;
  private static final int KEY_BYTES = 16;
  private static final int CHILDREN_AT = KEYS_AT + Geometry.MAX_KEYS * KEY_BYTES;
  private static final int ITEM_IN_KEY = 8;
  private static final int HOURS_IN_KEY = 12;
  private static final int FLAGS_IN_KEY = 14;
  private static final short IN_USE = 1;
  private static final int MAX_HOURS = 0xffff;
  private static final long HOUR_MILLIS = 3_600_000;

  final int capacity;
  final int maxKeys;
  private final MemorySegment file;
  private final Header header;

  Nodes(MemorySegment file, Geometry geometry, Header header) {
    this.file = file;
    this.header = header;
    this.capacity = geometry.nodes();
    this.maxKeys = geometry.maxKeys();
  }

  /** Says whether a number from the file names a node that can be searched. */
  boolean isSound(int node) {
    return node >= 0 && node < capacity && count(node) <= maxKeys && (kind(node) & ~LEAF) == 0;
  }

  /** Returns its argument if it does. */
  int checked(int node) {
    if (!isSound(node)) {
      throw new Damage("node " + node + " is not part of the index");
    }
    return node;
  }

  byte kind(int node) {
    return file.get(JAVA_BYTE, start(node));
  }

  boolean isLeaf(int node) {
    return kind(node) == LEAF;
  }

  int count(int node) {
    return Short.toUnsignedInt(file.get(SHORT, start(node) + COUNT_AT));
  }

  void setCount(int node, int count) {
    file.set(SHORT, start(node) + COUNT_AT, (short) count);
  }

  /** No key in the node itself expires before this. */
  long earliest(int node) {
    return file.get(LONG, start(node) + EARLIEST_AT);
  }

  void setEarliest(int node, long millis) {
    file.set(LONG, start(node) + EARLIEST_AT, millis);
  }

  long key(int node, int index) {
    return file.get(LONG, keyOffset(node, index));
  }

  int item(int node, int index) {
    return file.get(INT, keyOffset(node, index) + ITEM_IN_KEY);
  }

  boolean isInUse(int node, int index) {
    return file.get(SHORT, keyOffset(node, index) + FLAGS_IN_KEY) == IN_USE;
  }

  /** Returns the key's coarse expiry. */
  int hours(int node, int index) {
    return Short.toUnsignedInt(file.get(SHORT, keyOffset(node, index) + HOURS_IN_KEY));
  }

  /** Returns a time as a coarse expiry: the hours since the epoch, rounded up. */
  int toHours(long millis) {
    return Math.clamp(Math.ceilDiv(millis, HOUR_MILLIS) - header.get(Field.EPOCH), 0, MAX_HOURS);
  }

  /** Returns a time that is before every expiry with this many hours, if that is more than none. */
  long startOf(int hours) {
    return (hours - 1L + header.get(Field.EPOCH)) * HOUR_MILLIS;
  }

  int child(int node, int index) {
    return file.get(INT, childOffset(node, index));
  }

  void setChild(int node, int index, int child) {
    file.set(INT, childOffset(node, index), child);
  }

  /** Returns the key's index; or if it is absent, -1 minus the index that it would have. */
  int search(int node, long key) {
    int low = 0;
    int high = Math.min(count(node), maxKeys);
    while (low < high) {
      int middle = (low + high) >>> 1;
      long found = key(node, middle);
      if (found == key) {
        return middle;
      } else if (Long.compareUnsigned(found, key) < 0) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return -1 - low;
  }

  void setKey(int node, int index, long key, int item, long expiresAt) {
    long offset = keyOffset(node, index);
    file.set(LONG, offset, key);
    file.set(INT, offset + ITEM_IN_KEY, item);
    file.set(SHORT, offset + FLAGS_IN_KEY, IN_USE);
    setExpiry(node, index, expiresAt);
  }

  /** Stores only what differs, so that an update seldom dirties the node's pages. */
  void setExpiry(int node, int index, long expiresAt) {
    if (hours(node, index) != toHours(expiresAt)) {
      file.set(SHORT, keyOffset(node, index) + HOURS_IN_KEY, (short) toHours(expiresAt));
    }
    lowerEarliest(node, expiresAt);
  }

  /** The two ranges may overlap, here and in the next. */
  void copyKeys(int from, int fromIndex, int to, int toIndex, int count) {
    MemorySegment.copy(
        file, keyOffset(from, fromIndex), file, keyOffset(to, toIndex), (long) count * KEY_BYTES);
    lowerEarliest(to, earliest(from));
  }

  void copyChildren(int from, int fromIndex, int to, int toIndex, int count) {
    if (!isLeaf(from)) {
      long bytes = (long) count * Integer.BYTES;
      MemorySegment.copy(file, childOffset(from, fromIndex), file, childOffset(to, toIndex), bytes);
    }
  }

  /** Frees every node, and starts the coarse clock again. */
  void reset(long now) {
    header.set(Field.NEXT_NODE, 0);
    header.set(Field.FREE_NODE, Header.NONE);
    header.set(Field.EPOCH, (int) (now / HOUR_MILLIS));
  }

  /** Returns an empty node. */
  int allocate(byte kind) {
    int node = header.get(Field.FREE_NODE);
    boolean isNew = node == Header.NONE;
    node = isNew ? header.get(Field.NEXT_NODE) : node;
    if (node < 0 || node >= capacity || (!isNew && kind(node) != FREE)) {
      throw new Damage("node " + node + " is not free");
    }
    header.set(isNew ? Field.NEXT_NODE : Field.FREE_NODE, isNew ? node + 1 : nextFree(node));
    file.set(LONG, start(node), kind);
    setEarliest(node, Tier.NEVER);
    return node;
  }

  void free(int node) {
    file.set(LONG, start(node), FREE);
    file.set(INT, start(node) + NEXT_FREE_AT, header.get(Field.FREE_NODE));
    header.set(Field.FREE_NODE, node);
  }

  int nextFree(int node) {
    return file.get(INT, start(node) + NEXT_FREE_AT);
  }

  private void lowerEarliest(int node, long millis) {
    if (millis < earliest(node)) {
      setEarliest(node, millis);
    }
  }

  private static long start(int node) {
    return Geometry.PAGE + (long) node * Geometry.NODE_BYTES;
  }

  private static long keyOffset(int node, int index) {
    return start(node) + KEYS_AT + (long) index * KEY_BYTES;
  }

  private static long childOffset(int node, int index) {
    return start(node) + CHILDREN_AT + (long) index * Integer.BYTES;
  }
}
