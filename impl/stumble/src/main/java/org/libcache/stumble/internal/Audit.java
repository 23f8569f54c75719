package org.libcache.stumble.internal;

import static org.libcache.stumble.internal.Header.NONE;

import java.util.BitSet;
import java.util.function.Consumer;
import org.libcache.stumble.internal.Header.Field;

/**
 * Checks that the index is a B-tree of exactly the table's keys, and that every item and node is
 * either in it or on a free list. Nobody may change the file meanwhile. No block is read.
 */
final class Audit {
  private final Header header;
  private final Nodes nodes;
  private final Items items;
  private final Consumer<String> faults;
  private final BitSet seenNodes = new BitSet();
  private final BitSet seenItems = new BitSet();
  private int leafDepth = -1;
  private int keys;
  private long lastKey;

  private Audit(Header header, Nodes nodes, Items items, Consumer<String> faults) {
    this.header = header;
    this.nodes = nodes;
    this.items = items;
    this.faults = faults;
  }

  /** Tells each fault in a sentence. */
  static void run(Header header, Nodes nodes, Items items, Consumer<String> faults) {
    new Audit(header, nodes, items, faults).run();
  }

  private void run() {
    int usedNodes = Math.clamp(header.get(Field.NEXT_NODE), 0, nodes.capacity);
    int usedItems = items.used();
    if (usedNodes != header.get(Field.NEXT_NODE) || usedItems != header.get(Field.NEXT_ITEM)) {
      faults.accept("the header counts more items or nodes than the file has");
    }
    visit(header.get(Field.ROOT), 0, usedNodes);
    if (keys != header.get(Field.COUNT)) {
      faults.accept("the index has " + keys + " keys, and not " + header.get(Field.COUNT));
    }
    int node = header.get(Field.FREE_NODE);
    while (isFirstSight(seenNodes, node, usedNodes) && nodes.kind(node) == Nodes.FREE) {
      node = nodes.nextFree(node);
    }
    account("node", node, usedNodes - seenNodes.cardinality());
    int item = header.get(Field.FREE_ITEM);
    while (isFirstSight(seenItems, item, usedItems) && items.state(item) == Items.FREE) {
      item = items.nextFree(item);
    }
    account("item", item, usedItems - seenItems.cardinality());
  }

  private void account(String noun, int endOfList, int unseen) {
    if (endOfList != NONE) {
      faults.accept("the list of free " + noun + "s leads to " + endOfList + ", which is not free");
    }
    if (unseen > 0) {
      faults.accept(unseen + " of the " + noun + "s are neither in the index nor free");
    }
  }

  private void visit(int node, int depth, int usedNodes) {
    if (depth == Tree.MAX_DEPTH
        || !isFirstSight(seenNodes, node, usedNodes)
        || !nodes.isSound(node)) {
      faults.accept("the index leads to node " + node + ", which cannot be part of it");
      return;
    }
    int count = nodes.count(node);
    boolean isLeaf = nodes.isLeaf(node);
    if (count < (depth > 0 ? nodes.maxKeys / 2 : isLeaf ? 0 : 1)) {
      faults.accept("node " + node + " has too few keys");
    }
    leafDepth = isLeaf && leafDepth < 0 ? depth : leafDepth;
    if (isLeaf && depth != leafDepth) {
      faults.accept("leaf " + node + " is not as deep as the first");
    }
    for (int i = 0; i <= count; i++) {
      if (!isLeaf) {
        visit(nodes.child(node, i), depth + 1, usedNodes);
      }
      if (i < count) {
        visitKey(node, i);
      }
    }
  }

  private void visitKey(int node, int index) {
    long key = nodes.key(node, index);
    int item = nodes.item(node, index);
    if (keys++ > 0 && Long.compareUnsigned(lastKey, key) >= 0) {
      fault(key, "is out of order");
    }
    lastKey = key;
    if (!nodes.isInUse(node, index)) {
      fault(key, "is not marked as in use");
    }
    if (!items.belongsTo(item, key) || !isFirstSight(seenItems, item, items.used())) {
      fault(key, "has an item that is not its own");
    } else if (items.state(item) == Items.LIVE) {
      long expiresAt = items.expiresAt(item);
      if (nodes.hours(node, index) != nodes.toHours(expiresAt)
          || expiresAt < Math.max(nodes.earliest(node), header.earliest())) {
        fault(key, "has another expiry in the index");
      }
    } else if (item != header.get(Field.PENDING) || items.state(item) != Items.WRITING) {
      fault(key, "has no value");
    }
  }

  private void fault(long key, String what) {
    faults.accept("key " + Long.toUnsignedString(key) + " " + what);
  }

  private static boolean isFirstSight(BitSet seen, int number, int limit) {
    if (number < 0 || number >= limit || seen.get(number)) {
      return false;
    }
    seen.set(number);
    return true;
  }
}
