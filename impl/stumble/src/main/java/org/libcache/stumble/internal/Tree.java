package org.libcache.stumble.internal;

import static org.libcache.stumble.internal.Header.NONE;

import org.libcache.stumble.internal.Header.Field;

/**
 * The index: a B-tree from keys to items. A change makes room on its way down, so it never goes
 * back up. Only {@link #find} may run beside a change.
 */
final class Tree {
  /** No tree of the most items and the smallest nodes is as deep. */
  static final int MAX_DEPTH = 32;

  /** What a search gives that meets something other than a node. */
  static final int LOST = -2;

  private final Header header;
  private final Nodes nodes;
  private final int minKeys;

  Tree(Geometry geometry, Header header, Nodes nodes) {
    this.header = header;
    this.nodes = nodes;
    this.minKeys = geometry.minKeys();
  }

  /** Returns the key's item, NONE or LOST. Whatever the bytes are, it ends and does not throw. */
  int find(long key) {
    long place = locate(key);
    return place < 0 ? (int) place : nodes.item((int) (place >>> 32), (int) place);
  }

  void setExpiry(long key, long expiresAt) {
    long place = locate(key);
    nodes.setExpiry(nodes.checked((int) (place >> 32)), (int) place, expiresAt);
  }

  /** Returns the key's node above its index there, NONE or LOST. */
  private long locate(long key) {
    int node = header.get(Field.ROOT);
    for (int depth = 0; depth < MAX_DEPTH && nodes.isSound(node); depth++) {
      int index = nodes.search(node, key);
      if (index >= 0) {
        return (long) node << 32 | index;
      }
      if (nodes.isLeaf(node)) {
        return NONE;
      }
      node = nodes.child(node, -1 - index);
    }
    return LOST;
  }

  void clear(long now) {
    nodes.reset(now);
    header.set(Field.ROOT, nodes.allocate(Nodes.LEAF));
  }

  /** Adds a key that is absent. */
  void insert(long key, int item, long expiresAt) {
    int node = nodes.checked(header.get(Field.ROOT));
    if (nodes.count(node) == nodes.maxKeys) {
      int root = nodes.allocate(Nodes.INNER);
      nodes.setChild(root, 0, node);
      split(root, 0);
      header.set(Field.ROOT, root);
      node = root;
    }
    for (int depth = 0; depth < MAX_DEPTH; depth++) {
      int index = -1 - nodes.search(node, key);
      if (index < 0) {
        break;
      }
      if (nodes.isLeaf(node)) {
        openGap(node, index, index);
        nodes.setKey(node, index, key, item, expiresAt);
        return;
      }
      if (nodes.count(child(node, index)) == nodes.maxKeys) {
        split(node, index);
        index += Long.compareUnsigned(key, nodes.key(node, index)) > 0 ? 1 : 0;
      }
      node = child(node, index);
    }
    throw new Damage("a key has no place in the index");
  }

  /** Removes a key that is present. */
  void delete(long doomed) {
    long key = doomed;
    int node = nodes.checked(header.get(Field.ROOT));
    for (int depth = 0; depth < MAX_DEPTH; depth++) {
      int index = nodes.search(node, key);
      if (nodes.isLeaf(node)) {
        if (index < 0) {
          break;
        }
        closeGap(node, index, index);
        return;
      }
      if (index < 0) {
        node = childWithSpareKey(node, -1 - index);
      } else if (hasSpareKey(node, index) || hasSpareKey(node, index + 1)) {
        // The key's neighbour takes its place, and is then deleted from its leaf.
        boolean fromLeft = hasSpareKey(node, index);
        int side = child(node, fromLeft ? index : index + 1);
        copyOutermostKey(side, fromLeft, node, index);
        key = nodes.key(node, index);
        node = side;
      } else {
        node = merge(node, index);
      }
    }
    throw new Damage("a key is missing from the index");
  }

  private void copyOutermostKey(int top, boolean last, int to, int toIndex) {
    int node = top;
    for (int depth = 0; depth < MAX_DEPTH && nodes.count(node) > 0; depth++) {
      if (nodes.isLeaf(node)) {
        nodes.copyKeys(node, last ? nodes.count(node) - 1 : 0, to, toIndex, 1);
        return;
      }
      node = child(node, last ? nodes.count(node) : 0);
    }
    throw new Damage("a branch of the index ends in no key");
  }

  /** Returns the node that has the keys of this child, and one more than it must. */
  private int childWithSpareKey(int parent, int index) {
    int node = child(parent, index);
    if (hasSpareKey(parent, index)) {
      return node;
    }
    int count = nodes.count(node);
    if (index > 0 && hasSpareKey(parent, index - 1)) {
      int left = child(parent, index - 1);
      int last = nodes.count(left) - 1;
      openGap(node, 0, 0);
      nodes.copyKeys(parent, index - 1, node, 0, 1);
      nodes.copyChildren(left, last + 1, node, 0, 1);
      nodes.copyKeys(left, last, parent, index - 1, 1);
      nodes.setCount(left, last);
      return node;
    }
    if (index < nodes.count(parent) && hasSpareKey(parent, index + 1)) {
      int right = child(parent, index + 1);
      nodes.copyKeys(parent, index, node, count, 1);
      nodes.copyChildren(right, 0, node, count + 1, 1);
      nodes.setCount(node, count + 1);
      nodes.copyKeys(right, 0, parent, index, 1);
      closeGap(right, 0, 0);
      return node;
    }
    return merge(parent, index > 0 ? index - 1 : index);
  }

  /** Halves a full child, whose middle key moves up. */
  private void split(int parent, int index) {
    int left = child(parent, index);
    int right = nodes.allocate(nodes.kind(left));
    nodes.copyKeys(left, minKeys + 1, right, 0, minKeys);
    nodes.copyChildren(left, minKeys + 1, right, 0, minKeys + 1);
    nodes.setCount(right, minKeys);
    openGap(parent, index, index + 1);
    nodes.copyKeys(left, minKeys, parent, index, 1);
    nodes.setChild(parent, index + 1, right);
    nodes.setCount(left, minKeys);
  }

  /** Joins a key and the two children beside it, which have none to spare. Returns the result. */
  private int merge(int parent, int index) {
    int left = child(parent, index);
    int right = child(parent, index + 1);
    if (nodes.count(left) != minKeys || nodes.count(right) != minKeys) {
      throw new Damage("a node of the index has too few keys");
    }
    nodes.copyKeys(parent, index, left, minKeys, 1);
    nodes.copyKeys(right, 0, left, minKeys + 1, minKeys);
    nodes.copyChildren(right, 0, left, minKeys + 1, minKeys + 1);
    nodes.setCount(left, nodes.maxKeys);
    closeGap(parent, index, index + 1);
    nodes.free(right);
    if (nodes.count(parent) == 0) {
      header.set(Field.ROOT, left);
      nodes.free(parent);
    }
    return left;
  }

  private void openGap(int node, int keyIndex, int childIndex) {
    int count = nodes.count(node);
    if (count >= nodes.maxKeys || keyIndex > count) {
      throw new Damage("a node of the index is its own descendant");
    }
    nodes.copyKeys(node, keyIndex, node, keyIndex + 1, count - keyIndex);
    nodes.copyChildren(node, childIndex, node, childIndex + 1, count + 1 - childIndex);
    nodes.setCount(node, count + 1);
  }

  private void closeGap(int node, int keyIndex, int childIndex) {
    int count = nodes.count(node) - 1;
    if (keyIndex > count) {
      throw new Damage("a node of the index is empty");
    }
    nodes.copyKeys(node, keyIndex + 1, node, keyIndex, count - keyIndex);
    nodes.copyChildren(node, childIndex + 1, node, childIndex, count + 1 - childIndex);
    nodes.setCount(node, count);
  }

  private boolean hasSpareKey(int parent, int index) {
    return nodes.count(child(parent, index)) > minKeys;
  }

  private int child(int parent, int index) {
    return nodes.checked(nodes.child(parent, index));
  }
}
