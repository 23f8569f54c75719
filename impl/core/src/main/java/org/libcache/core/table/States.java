package org.libcache.core.table;

import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The slots' state words, which hold all that threads change without the cache's lock.
 *
 * <pre>
 *    63      62       61     60 ....... 53   52 .. 50   49 ....... 25   24 .... 0
 *   OPEN   EXPIRES   ALIAS    comparisons      hits     leases, or C's   retains
 *                                                         generation
 * </pre>
 *
 * <p>A slot is <b>open</b> when taking its first hold or dropping its last has no effect but on the
 * count. Then hits and releases are atomic updates. It is <b>closed</b> when they may have one, or
 * while the lock's holder changes the slot or decides something from the count. Then they take the
 * lock too. A free slot is closed, and so is memory that was given back, which reads as zeros.
 *
 * <pre>
 *   step              before       update                                  by
 *   beginComparison   open         comparisons + 1, hits + 1               anyone
 *   endComparison     either       comparisons - 1; if equal, holds + 1    the same thread
 *   quick hit         open         holds + 1, hits + 1                     anyone
 *   tryHit            open         hits + 1                                anyone
 *   tryDrop           open, held   holds - 1                               anyone
 *   takeHits          either       hits = 0                                the lock's holder
 *   close             either       not OPEN; wait for comparisons = 0      the lock's holder
 *   add, hit, mark    closed       any                                     the lock's holder
 *   open              closed       OPEN, generation + 1                    the lock's holder
 * </pre>
 *
 * <p>So after {@link #close} the counts are exact, and nobody is looking at the slot's key. Only
 * then is a key or value released, or the slot moved or reused.
 *
 * <p>A quick hit compares the key before its one update, where that is safe. In C the update proves
 * by the generation that the slot has not been closed since. Java looks at the key again. A hit
 * that takes no hold writes nothing once the hits are at their most.
 */
public final class States {
  private static final int LEASE_SHIFT = 25;

  public static final long RETAIN = 1;
  public static final long LEASE = 1L << LEASE_SHIFT;
  public static final long HIT = 1L << 50;
  public static final long COMPARISON = 1L << 53;

  /** The slot has a further key of the value in another slot: see {@link Aliases}. */
  public static final long ALIAS = 1L << 61;

  /** The slot's key has a deadline. */
  public static final long EXPIRES = 1L << 62;

  public static final long OPEN = 1L << 63;

  public static final long HITS = COMPARISON - HIT;

  private static final long RETAINS = LEASE - RETAIN;
  private static final long LEASES = HIT - LEASE;
  private static final long COMPARISONS = ALIAS - COMPARISON;

  private final Rows rows;
  private final HitLog log;

  /** The bits of the generation, if there is one. */
  private final long generation;

  private long births;

  States(Rows rows, HitLog log, boolean hasLeases) {
    this.rows = rows;
    this.log = log;
    this.generation = hasLeases ? 0 : LEASES;
  }

  /**
   * Keeps the slot as it is until {@link #endComparison}, unless the lock is needed for that.
   *
   * @param hold what the caller hopes to take, if this is a get
   * @return the word, which lacks {@link #OPEN} if nothing has begun
   */
  public long beginComparison(int slot, @Nullable Hold hold) {
    long place = rows.at(slot);
    while (true) {
      long word = rows.getLongAcquire(place);
      if ((word & OPEN) == 0
          || (word & COMPARISONS) == COMPARISONS
          || (hold != null && count(word, hold) >= Hold.LIMIT)) {
        return 0;
      }
      if (rows.compareAndSet(place, word, (hold == null ? word : withHit(word)) + COMPARISON)) {
        if ((word & HITS) == 0 && hold != null) {
          log.add(slot);
        }
        return word;
      }
    }
  }

  public long read(int slot) {
    return rows.getLongAcquire(rows.at(slot));
  }

  /** Says whether a word is open, has room for a lease, and is neither an alias's nor expiring. */
  public static boolean isPlain(long word) {
    return (word & (OPEN | EXPIRES | ALIAS | Hold.LIMIT * LEASE)) == OPEN;
  }

  /** Adds a lease and a hit, if the word is still the plain one that the caller read. */
  public boolean tryLease(int slot, long word) {
    boolean isDone = rows.compareAndSet(rows.at(slot), word, withHit(word) + LEASE);
    if (isDone && (word & HITS) == 0) {
      log.add(slot);
    }
    return isDone;
  }

  /** Adds a hit to an open word that the caller read, unless that has changed. */
  public void tryHit(int slot, long word) {
    if ((word & HITS) != HITS
        && rows.compareAndSet(rows.at(slot), word, word + HIT)
        && (word & HITS) == 0) {
      log.add(slot);
    }
  }

  /** Ends a comparison, and turns it into a hold if one is given. */
  public void endComparison(int slot, @Nullable Hold hold) {
    rows.getAndAdd(rows.at(slot), (hold == null ? 0 : unit(hold)) - COMPARISON);
  }

  /** Drops a hold, unless the lock is needed for that. */
  public boolean tryDrop(int slot, Hold hold) {
    long place = rows.at(slot);
    while (true) {
      long word = rows.getLongAcquire(place);
      if ((word & OPEN) == 0 || count(word, hold) == 0) {
        return false;
      }
      if (rows.compareAndSet(place, word, word - unit(hold))) {
        return true;
      }
    }
  }

  public int hits(int slot) {
    return (int) ((read(slot) & HITS) / HIT);
  }

  /** Returns the hits, which stop at 7, and starts them again. */
  public int takeHits(int slot) {
    long place = rows.at(slot);
    while (true) {
      long word = rows.getLongAcquire(place);
      if ((word & HITS) == 0 || rows.compareAndSet(place, word, word & ~HITS)) {
        return (int) ((word & HITS) / HIT);
      }
    }
  }

  public void close(int slot) {
    long place = rows.at(slot);
    long word = rows.getLongAcquire(place);
    if ((word & OPEN) != 0) {
      word = rows.getAndAdd(place, -OPEN);
    }
    for (int tries = 0; (word & COMPARISONS) != 0; tries++) {
      if (tries < 100) {
        Thread.onSpinWait();
      } else {
        LockSupport.parkNanos(20_000); // The other thread is not running, or its callback is slow.
      }
      word = rows.getLongAcquire(place);
    }
  }

  public void open(int slot) {
    long place = rows.at(slot);
    long word = rows.getLong(place);
    if ((word & OPEN) == 0) {
      rows.setLongRelease(place, OPEN | (word & ~generation) | ((word + LEASE) & generation));
    }
  }

  public void add(int slot, Hold hold, int count) {
    long place = rows.at(slot);
    rows.setLong(place, rows.getLong(place) + unit(hold) * count);
  }

  public void hit(int slot) {
    long place = rows.at(slot);
    long word = rows.getLong(place);
    rows.setLong(place, withHit(word));
    if ((word & HITS) == 0) {
      log.add(slot);
    }
  }

  /** Sets or clears {@link #ALIAS} or {@link #EXPIRES}. */
  public void mark(int slot, long bit, boolean isSet) {
    long place = rows.at(slot);
    rows.setLong(place, (rows.getLong(place) & ~bit) | (isSet ? bit : 0));
  }

  public boolean has(int slot, long bit) {
    return (rows.getLong(rows.at(slot)) & bit) != 0;
  }

  /** This and the next are exact only while the slot is closed. */
  public int count(int slot, Hold hold) {
    return count(rows.getLong(rows.at(slot)) & ~generation, hold);
  }

  public boolean isIdle(int slot) {
    return !has(slot, (RETAINS | LEASES) & ~generation);
  }

  /** For a slot that is new. If its memory has forgotten the generation, that starts anywhere. */
  void reset(int slot) {
    long place = rows.at(slot);
    long old = rows.getLong(place) & generation;
    rows.setLong(place, old != 0 ? old : (++births * 0x9e3779b97f4a7c15L) & generation);
  }

  /**
   * For a slot that has become a copy of another. Two slots that counted from one generation could
   * take turns in a third, and show a reader the same word for different keys.
   */
  void restoreGeneration(int slot, long oldWord) {
    long place = rows.at(slot);
    rows.setLong(place, (rows.getLong(place) & ~generation) | (oldWord & generation));
  }

  private static long withHit(long word) {
    return (word & HITS) == HITS ? word : word + HIT;
  }

  private static long unit(Hold hold) {
    return hold == Hold.RETAIN ? RETAIN : LEASE;
  }

  private static int count(long word, Hold hold) {
    return (int) ((hold == Hold.RETAIN ? word : word >>> LEASE_SHIFT) & RETAINS);
  }
}
