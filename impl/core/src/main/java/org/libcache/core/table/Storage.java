package org.libcache.core.table;

/**
 * Where one cache's table is, and what its keys and values are made of: objects on the Java heap,
 * or pointers in native memory. As a column, it is the key and the value of each slot.
 */
public interface Storage extends Column {
  /** The columns of numbers. C reads the first eight, and numbers them alike. */
  enum Part {
    SLOTS,
    KEY_BUCKETS,
    VALUE_BUCKETS,
    VALUE_LINKS,
    ALIASES,
    DEADLINES,
    HIT_LOG,
    USES,
    EXPIRY_POSITIONS,
    EXPIRY_HEAP,
    EXPIRY_ORDERS,
    GHOSTS
  }

  /** Returns a new column, whose rows have at least this many bytes. */
  Rows rows(Part part, int width);

  Slots newSlots();

  /** Says whether values can be leased. If not, {@link States} has a generation in those bits. */
  boolean hasLeases();

  /** Returns a mixed hash of the identity of a slot's value. */
  int valueHash(int slot);

  void swapKeys(int first, int second);

  void clearKey(int slot);

  void clearValue(int slot);

  default boolean hasTrees() {
    return false;
  }

  /** Offers a key whose chain is long to a search tree, and says whether that took it. */
  default boolean addToTree(int slot, int hash) {
    return false;
  }

  /** Cannot fail. */
  default void removeFromTree(int slot, int hash) {}
}
