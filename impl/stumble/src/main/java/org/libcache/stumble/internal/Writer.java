package org.libcache.stumble.internal;

import static org.libcache.stumble.internal.Header.NONE;

import java.io.IOException;
import org.libcache.files.OpenFile;
import org.libcache.stumble.internal.Header.Field;
import org.libcache.tier.Tier;

/**
 * The changes, as sequential code for whoever has the writers' lock.
 *
 * <p>A writer may die at any instruction, and leaves one of two marks. An odd count of changes says
 * that only the table can be trusted. A pending item has a key but no value yet.
 */
final class Writer {
  /** One search for expired items frees no more, so that it holds other writers up only briefly. */
  private static final int MOST_RECLAIMED = 64;

  private final Header header;
  private final Nodes nodes;
  private final Tree tree;
  private final Items items;

  Writer(Header header, Nodes nodes, Tree tree, Items items) {
    this.header = header;
    this.nodes = nodes;
    this.tree = tree;
    this.items = items;
  }

  /** Makes good what a writer that died left. */
  void recover(long now) {
    int pending = header.get(Field.PENDING);
    if (header.isChanging()) {
      rebuild(now);
    } else if (pending != NONE) {
      if (pending >= 0 && pending < items.capacity && items.state(pending) == Items.WRITING) {
        remove(items.key(pending), now);
      }
      header.set(Field.PENDING, NONE);
    }
  }

  /** With {@code evict}, a full store gives up its blocks in turn. */
  Outcome store(Item contents, boolean evict, OpenFile file, long now) throws IOException {
    if (contents.value().length > items.itemBytes) {
      return Outcome.TOO_LARGE;
    }
    Outcome outcome = Outcome.STORED;
    int item = find(contents.key());
    if (item != NONE) {
      header.set(Field.PENDING, item);
      items.reopen(item);
      if (items.expiresAt(item) != contents.expiresAt()) {
        tree.setExpiry(contents.key(), contents.expiresAt());
      }
    } else {
      if (isFull() && header.earliest() <= now) {
        reclaimExpired(now);
      }
      if (isFull() && !evict) {
        return Outcome.FULL;
      }
      header.beginChange();
      if (isFull()) {
        int victim = Math.floorMod(header.get(Field.HAND), items.capacity);
        header.set(Field.HAND, victim + 1);
        drop(items.key(victim));
        outcome = Outcome.EVICTED;
      }
      item = items.claim(contents.key());
      header.set(Field.PENDING, item);
      index(item, contents.expiresAt());
      header.endChange();
    }
    header.setEarliest(Math.min(header.earliest(), contents.expiresAt()));
    items.fill(item, contents, file);
    header.set(Field.PENDING, NONE);
    return outcome;
  }

  Outcome update(Item contents, OpenFile file, long now) throws IOException {
    int item = find(contents.key());
    boolean isPresent = item != NONE && items.expiresAt(item) > now;
    return isPresent || contents.value().length > items.itemBytes
        ? store(contents, false, file, now)
        : Outcome.ABSENT;
  }

  /** Says whether the key had a value that had not expired. */
  boolean remove(long key, long now) {
    int item = find(key);
    if (item == NONE) {
      return false;
    }
    boolean wasLive = items.state(item) == Items.LIVE && items.expiresAt(item) > now;
    header.beginChange();
    drop(key);
    header.endChange();
    return wasLive;
  }

  void clear(long now) {
    header.beginChange();
    header.set(Field.NEXT_ITEM, 0);
    header.set(Field.HAND, 0);
    rebuild(now);
  }

  /** Rebuilds after damage, which may have lowered the count of used items. */
  void repair(long now) {
    int used = items.capacity;
    while (used > items.used()
        && (items.state(used - 1) != Items.LIVE || tree.find(items.key(used - 1)) != used - 1)) {
      used--;
    }
    header.beginChange();
    header.set(Field.NEXT_ITEM, used);
    rebuild(now);
  }

  /** Builds the index and the free lists from the table, whatever state they were in. */
  void rebuild(long now) {
    header.beginChange();
    int used = items.used();
    for (int item = used; item < items.capacity; item++) {
      items.erase(item);
    }
    header.set(Field.NEXT_ITEM, used);
    header.set(Field.FREE_ITEM, NONE);
    header.set(Field.PENDING, NONE);
    header.set(Field.COUNT, 0);
    header.setEarliest(Tier.NEVER);
    tree.clear(now);
    for (int item = 0; item < used; item++) {
      int twin = tree.find(items.key(item));
      if (items.state(item) != Items.LIVE || !items.hasSoundKey(item)) {
        items.erase(item);
      } else if (twin != NONE) {
        // Only damage does this, and there is no telling which is the newer.
        items.reopen(twin);
        items.erase(item);
      } else {
        index(item, items.expiresAt(item));
        header.setEarliest(Math.min(header.earliest(), items.expiresAt(item)));
      }
    }
    for (int item = used - 1; item >= 0; item--) {
      if (items.state(item) == Items.WRITING) {
        drop(items.key(item));
      } else if (items.state(item) == Items.FREE) {
        items.free(item);
      }
    }
    header.endChange();
  }

  private boolean isFull() {
    return header.get(Field.FREE_ITEM) == NONE && items.used() == items.capacity;
  }

  private int find(long key) {
    int item = tree.find(key);
    if (item != NONE && !items.belongsTo(item, key)) {
      throw new Damage("the index gives a key an item that is not its own");
    }
    return item;
  }

  private void index(int item, long expiresAt) {
    tree.insert(items.key(item), item, expiresAt);
    header.set(Field.COUNT, header.get(Field.COUNT) + 1);
  }

  private void drop(long key) {
    int item = find(key);
    if (item == NONE) {
      throw new Damage("an item is missing from the index");
    }
    items.free(item);
    tree.delete(key);
    header.set(Field.COUNT, header.get(Field.COUNT) - 1);
  }

  /**
   * Looks only in nodes that may have an expired key, and there only at the records of keys whose
   * coarse expiry is this hour or earlier. It raises the bounds that it finds too low.
   */
  private void reclaimExpired(long now) {
    header.beginChange();
    long[] expired = new long[MOST_RECLAIMED];
    int found = 0;
    int thisHour = nodes.toHours(now);
    long earliestOfAll = Tier.NEVER;
    for (int node = 0; node < Math.min(header.get(Field.NEXT_NODE), nodes.capacity); node++) {
      if (!nodes.isSound(node)) {
        continue;
      }
      if (nodes.earliest(node) <= now && found < expired.length) {
        long earliest = Tier.NEVER;
        for (int i = 0; i < nodes.count(node); i++) {
          int hours = nodes.hours(node, i);
          long expiry = hours > thisHour ? nodes.startOf(hours) : expiryOf(node, i);
          if (hours <= thisHour && expiry <= now && found < expired.length) {
            expired[found++] = nodes.key(node, i);
          } else {
            earliest = Math.min(earliest, expiry);
          }
        }
        nodes.setEarliest(node, earliest);
      }
      earliestOfAll = Math.min(earliestOfAll, nodes.earliest(node));
    }
    header.setEarliest(earliestOfAll);
    for (int i = 0; i < found; i++) {
      drop(expired[i]);
    }
    header.endChange();
  }

  private long expiryOf(int node, int index) {
    int item = nodes.item(node, index);
    if (!items.belongsTo(item, nodes.key(node, index))) {
      throw new Damage("the index gives a key an item that is not its own");
    }
    return items.expiresAt(item);
  }
}
