package org.libcache.dir;

import java.io.IOException;
import java.util.Comparator;
import java.util.PriorityQueue;
import org.jspecify.annotations.Nullable;
import org.libcache.dir.Index.Slot;

/**
 * Finds the value that was used longest ago, by any process. It needs the lock.
 *
 * <p>For each page of the index it remembers a time that no slot there was last used before. Uses
 * and new values only make slots younger, so that stays true whatever others do, and nobody has to
 * be told of them. The first search reads every page; later ones read about one.
 */
final class EvictionOrder {
  private record Page(int number, long noUseBefore) {}

  private final Index index;
  private final PriorityQueue<Page> pages =
      new PriorityQueue<>(Comparator.comparingLong(Page::noUseBefore));

  private long latest;

  EvictionOrder(Index index) {
    this.index = index;
  }

  /** For when slots may have become older, as in an index that was rebuilt. */
  void forget() {
    pages.clear();
  }

  /** Returns null if no slot is in use. */
  @Nullable Slot oldest() throws IOException {
    long now = Index.now();
    if (pages.size() > index.pages() || now < latest) {
      forget();
    }
    latest = now;
    while (pages.size() < index.pages()) {
      pages.add(new Page(pages.size(), Long.MIN_VALUE));
    }
    Slot oldest = null;
    long oldestUse = Long.MAX_VALUE;
    // The count is for a clock that stands still.
    for (int left = pages.size(); left > 0 && pages.element().noUseBefore < oldestUse; left--) {
      int page = pages.element().number;
      Slot slot = index.oldestIn(page, now);
      long use = slot == null ? now : Index.rank(slot.lastUse(), now);
      pages.remove();
      pages.add(new Page(page, use));
      if (slot != null && use < oldestUse) {
        oldest = slot;
        oldestUse = use;
      }
    }
    return oldest != null ? oldest : any(now);
  }

  private @Nullable Slot any(long now) throws IOException {
    Slot slot = null;
    for (int page = 0; slot == null && page < index.pages(); page++) {
      slot = index.oldestIn(page, now);
    }
    return slot;
  }
}
