package org.libcache.core.table;

/**
 * The further keys of values that have several. Each is a slot with no value, in a ring with the
 * slot that has the value, its <em>owner</em>. The newest follows the owner.
 *
 * <p>A reader that has begun a comparison on an alias may go on to its owner, which is neither
 * freed nor moved until all its aliases have been closed.
 */
public final class Aliases {
  /** Offsets in a row. Readers write the second, in an owner's. */
  public static final int OWNER = 0;

  public static final int LAST_USED = 4;
  public static final int WIDTH = 16;

  private static final int PREVIOUS = 8;
  private static final int NEXT = 12;

  private final Rows rows;
  private final Slots slots;
  private final States states;
  private int size;

  Aliases(Rows rows, Slots slots, States states) {
    this.rows = rows;
    this.slots = slots;
    this.states = states;
  }

  public int size() {
    return size;
  }

  /** Returns the slot that has a key's value. */
  public int ownerOf(int key) {
    return slots.has(key, Slots.VALUE) ? key : ownerOfAlias(key);
  }

  public int ownerOfAlias(int alias) {
    return rows.getInt(rows.at(alias) + OWNER);
  }

  /** Returns an owner's newest alias, or the one before an alias; or {@link Slots#NONE}. */
  public int after(int slot) {
    int owner = ownerOf(slot);
    int next = slots.has(owner, Slots.SHARED) ? rows.getInt(rows.at(slot) + NEXT) : owner;
    return next == owner ? Slots.NONE : next;
  }

  public void noteUse(int alias, int owner) {
    rows.setInt(rows.at(owner) + LAST_USED, alias);
  }

  /** Returns the alias of an owner that was used last, unless that has gone. */
  public int lastUsed(int owner) {
    return slots.has(owner, Slots.SHARED) ? rows.getInt(rows.at(owner) + LAST_USED) : Slots.NONE;
  }

  /** Says whether this is its value's only key, or the one through which it may be held. */
  public boolean isNeeded(int alias) {
    int owner = ownerOf(alias);
    boolean isAlone = rows.getInt(rows.at(alias) + PREVIOUS) == rows.getInt(rows.at(alias) + NEXT);
    return (isAlone && !slots.has(owner, Slots.KEY))
        || (!states.isIdle(owner) && lastUsed(owner) == alias);
  }

  public void reserve(int alias, int owner) {
    rows.reserve(alias);
    rows.reserve(owner);
  }

  void add(int alias, int owner) {
    link(alias, slots.has(owner, Slots.SHARED) ? rows.getInt(rows.at(owner) + NEXT) : owner);
    link(owner, alias);
    rows.setInt(rows.at(alias) + OWNER, owner);
    states.mark(alias, States.ALIAS, true);
    slots.set(owner, Slots.SHARED);
    size++;
  }

  void remove(int alias) {
    int owner = ownerOf(alias);
    link(rows.getInt(rows.at(alias) + PREVIOUS), rows.getInt(rows.at(alias) + NEXT));
    if (rows.getInt(rows.at(owner) + NEXT) == owner) {
      slots.clear(owner, Slots.SHARED);
    }
    if (lastUsed(owner) == alias) {
      noteUse(Slots.NONE, owner);
    }
    states.mark(alias, States.ALIAS, false);
    size--;
  }

  /** Mends the ring of an alias or an owner that has been copied to another slot. */
  void moved(int from, int to) {
    link(rows.getInt(rows.at(to) + PREVIOUS), to);
    link(to, rows.getInt(rows.at(to) + NEXT));
    if (slots.has(to, Slots.SHARED)) {
      for (int alias = rows.getInt(rows.at(to) + NEXT);
          alias != to;
          alias = rows.getInt(rows.at(alias) + NEXT)) {
        states.close(alias);
        rows.setInt(rows.at(alias) + OWNER, to);
        states.open(alias);
      }
    } else if (rows.getInt(rows.at(ownerOf(to)) + LAST_USED) == from) {
      noteUse(to, ownerOf(to));
    }
  }

  private void link(int first, int second) {
    rows.setInt(rows.at(first) + NEXT, second);
    rows.setInt(rows.at(second) + PREVIOUS, first);
  }
}
