package org.libcache.core.table;

/** A caller's key or value, as far as it takes to find it in a {@link Table}. */
public interface Probe {
  /** Returns the key's hash, which has been through {@link Index#mix}. */
  int hash();

  /** Runs the user's equality, and so may throw. */
  boolean hasKeyOf(int slot);

  /** Looks among the keys that {@link Storage#addToTree} took. */
  default int findInTree() {
    return Slots.NONE;
  }

  int valueHash();

  /** Compares by identity. */
  boolean hasValueOf(int slot);
}
