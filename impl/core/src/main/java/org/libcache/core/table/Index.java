package org.libcache.core.table;

import java.lang.invoke.VarHandle;
import java.util.function.IntUnaryOperator;

/**
 * Finds slots by a hash: buckets, each with a chain of slots. It grows and shrinks a bucket at a
 * time, by linear hashing. One thread at a time writes, and any number read without a lock.
 *
 * <p>A reader may stand on a slot while that is removed and reused, and be led into another chain.
 * So a chain ends in a mark that names its bucket, {@code ~bucket}, and slots join only at the
 * head: a reader that went astray either walks its whole chain again, or ends at a wrong mark.
 *
 * <p>Whatever else could hide a slot is a <em>change</em>, and shows in the <em>shape</em>: the
 * number of buckets in the low half of a word, and in the high half a version that is odd during a
 * change. A miss is certain if the mark is right, and the shape was steady throughout.
 */
public final class Index {
  /** The row of bucket 0. The shape is in the first two, on a cache line of its own. */
  public static final int FIRST_ROW = 16;

  public static final long CHANGING = 1L << 32;

  /** A reader gives up after this many slots, since one that went astray may be in a circle. */
  public static final int MOST_STEPS = 64;

  private static final int LEAST_BUCKETS = 16;
  private static final int SPLITS_AT_ONCE = 8;

  private final Rows buckets;
  private final Rows links;
  private final int linkOffset;
  private final IntUnaryOperator hashOf;
  private int count;
  private int size;
  private long version;
  private int changes;

  /** After a failure to grow, it tries again at this size. */
  private int growsFrom;

  Index(Rows buckets, Rows links, int linkOffset, IntUnaryOperator hashOf) {
    this.buckets = buckets;
    this.links = links;
    this.linkOffset = linkOffset;
    this.hashOf = hashOf;
    buckets.reserve(0);
    buckets.reserve(FIRST_ROW);
    beginChange();
    for (; count < LEAST_BUCKETS; count++) {
      setHead(count, ~count);
    }
    endChange();
  }

  /** Makes every bit of a hash count, however weak it is. */
  public static int mix(long hash) {
    long mixed = (hash ^ (hash >>> 32)) * 0x9e3779b97f4a7c15L;
    return (int) (((mixed ^ (mixed >>> 32)) * 0x9e3779b97f4a7c15L) >>> 32);
  }

  /** This and the next three are for readers. */
  public long shape() {
    return buckets.getLongAcquire(buckets.at(0));
  }

  /** Returns the first slot that may have this hash, or a mark, which is not positive. */
  public int first(int hash, long shape) {
    return buckets.getIntAcquire(buckets.at(FIRST_ROW + bucketOf(hash, (int) shape)));
  }

  public int after(int slot) {
    return links.getIntAcquire(linkOf(slot));
  }

  /** Says whether a walk that ended at this mark has seen every slot that it should have. */
  public boolean sawAll(int hash, long shape, int mark) {
    return mark == ~bucketOf(hash, (int) shape) && (shape & CHANGING) == 0 && shape == shape();
  }

  /** Makes readers distrust their misses, so that many steps look like one. Calls may nest. */
  public void beginChange() {
    if (changes++ == 0) {
      buckets.setLongRelease(buckets.at(0), (version += CHANGING) | count);
      VarHandle.releaseFence();
    }
  }

  public void endChange() {
    if (--changes == 0) {
      buckets.setLongRelease(buckets.at(0), (version += CHANGING) | count);
    }
  }

  public int size() {
    return size;
  }

  int head(int hash) {
    return buckets.getInt(headOf(hash));
  }

  int next(int slot) {
    return links.getInt(linkOf(slot));
  }

  /** Cannot fail, if the slot's link is reserved. */
  void add(int slot, int hash) {
    if (bucketsFor(++size) > count && size >= growsFrom) {
      grow();
    }
    push(slot, hash);
  }

  /** The slot keeps its link, so that a reader who stands on it can go on. */
  void remove(int slot, int hash) {
    size--;
    int following = next(slot);
    long head = headOf(hash);
    int first = buckets.getInt(head);
    if (first == slot) {
      buckets.setIntRelease(head, following);
      return;
    }
    long link = linkOf(first);
    while (links.getInt(link) != slot) {
      link = linkOf(links.getInt(link));
    }
    links.setIntRelease(link, following);
  }

  /** Gives back the buckets that removals have made needless. */
  void shrink() {
    while (count > LEAST_BUCKETS && count / 2 > bucketsFor(size)) {
      beginChange();
      count--;
      refile(buckets.getInt(buckets.at(FIRST_ROW + count)));
      endChange();
      if ((FIRST_ROW + count) % Column.BLOCK == 0) {
        buckets.discard((FIRST_ROW + count) / Column.BLOCK);
      }
    }
  }

  private void grow() {
    beginChange();
    try {
      for (int i = 0; i < SPLITS_AT_ONCE; i++) {
        buckets.reserve(FIRST_ROW + count);
        int split = count - Integer.highestOneBit(count);
        int chain = buckets.getInt(buckets.at(FIRST_ROW + split));
        setHead(split, ~split);
        setHead(count, ~count);
        count++;
        refile(chain);
      }
      growsFrom = 0;
    } catch (OutOfMemoryError e) {
      growsFrom = size + Column.BLOCK; // Longer chains will do until then.
    }
    endChange();
  }

  private void refile(int chain) {
    for (int slot = chain; slot > 0; ) {
      int following = next(slot);
      push(slot, hashOf.applyAsInt(slot));
      slot = following;
    }
  }

  private void push(int slot, int hash) {
    long head = headOf(hash);
    links.setIntRelease(linkOf(slot), buckets.getInt(head));
    buckets.setIntRelease(head, slot);
  }

  /** Two for each slot; and while that costs little four, which spares mispredicted branches. */
  private static int bucketsFor(int slots) {
    return 2 * (slots + Math.min(slots, 1 << 14));
  }

  private long headOf(int hash) {
    return buckets.at(FIRST_ROW + bucketOf(hash, count));
  }

  private long linkOf(int slot) {
    return links.at(slot) + linkOffset;
  }

  private void setHead(int bucket, int slot) {
    buckets.setIntRelease(buckets.at(FIRST_ROW + bucket), slot);
  }

  /** Takes one bit fewer if that bucket does not exist yet; without a branch, which would miss. */
  private static int bucketOf(int hash, int count) {
    int mask = -1 >>> Integer.numberOfLeadingZeros(count);
    return hash & (mask >>> ((count - 1 - (hash & mask)) >>> 31));
  }
}
