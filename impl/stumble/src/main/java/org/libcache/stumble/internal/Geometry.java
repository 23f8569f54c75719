package org.libcache.stumble.internal;

/**
 * The sizes that a file is made with, and where its parts lie: page 0, the index's nodes, the table
 * of items, and their blocks.
 *
 * @param maxKeys the keys in a full node, an odd number. Only tests use fewer than a node holds
 */
public record Geometry(int items, int itemBytes, int maxKeys) {
  static final int PAGE = 4096;
  static final int MAX_KEYS = 1023;
  static final int NODE_BYTES = 5 * PAGE;
  static final int RECORD_BYTES = 64;

  private static final int LIMIT = 1 << 30;

  /** Returns a number of items that a caller gave, if it is one. */
  public static int checkItems(long items) {
    if (items < 1 || items > LIMIT) {
      throw new IllegalArgumentException("items=" + items + " must be from 1 to " + LIMIT);
    }
    return (int) items;
  }

  /** Returns a size that a caller gave, if it is one. */
  public static int checkItemBytes(long bytes) {
    if (bytes < 1 || bytes > LIMIT) {
      throw new IllegalArgumentException("item-size=" + bytes + " must be from 1 to 1G");
    }
    return (int) bytes;
  }

  /** Returns the size of the blocks for items of a size. */
  public static int blockBytes(int itemBytes) {
    return (int) inPages(itemBytes);
  }

  boolean isPossible() {
    return items >= 1
        && items <= LIMIT
        && itemBytes >= PAGE
        && itemBytes <= LIMIT
        && itemBytes % PAGE == 0
        && maxKeys >= 3
        && maxKeys <= MAX_KEYS
        && maxKeys % 2 == 1;
  }

  /** Every node but the root has this many. */
  int minKeys() {
    return maxKeys / 2;
  }

  /** The most that a tree of all the items can need. */
  int nodes() {
    return 1 + (items - 1) / minKeys();
  }

  long tableOffset() {
    return PAGE + (long) nodes() * NODE_BYTES;
  }

  long blocksOffset() {
    return tableOffset() + inPages((long) items * RECORD_BYTES);
  }

  long fileBytes() {
    return blocksOffset() + (long) items * itemBytes;
  }

  private static long inPages(long bytes) {
    return Math.ceilDiv(bytes, PAGE) * PAGE;
  }
}
