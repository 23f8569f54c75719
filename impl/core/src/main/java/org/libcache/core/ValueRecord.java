package org.libcache.core;

import java.util.concurrent.atomic.AtomicLongFieldUpdater;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * What a cache knows of one value, whatever the number of its keys.
 *
 * <p>One word holds all that threads change without the cache's lock:
 *
 * <pre>
 *     63     62 ....... 50   49 ... 25   24 .... 0
 *   CLOSED    comparisons     leases      retains
 * </pre>
 *
 * <p>A record is <b>open</b> when taking its first hold or dropping its last has no effect but on
 * the count. Then hits and releases are atomic updates. It is <b>closed</b> when they may have one,
 * or while the lock's holder decides something from the count. Then they take the lock too.
 *
 * <pre>
 *   step                       state before     update                           by
 *   beginComparison            open             comparisons + 1                  anyone
 *   endComparison, equal       either           comparisons - 1, holds + 1       the same thread
 *   endComparison, unequal     either           comparisons - 1                  the same thread
 *   tryDrop                    open, held       holds - 1                        anyone
 *   close                      either           CLOSED; wait for comparisons 0   the lock's holder
 *   add                        closed, or held  holds + n                        the lock's holder
 *   open                       closed           not CLOSED                       the lock's holder
 * </pre>
 *
 * <p>So after {@link #close} the counts are exact, and nobody is looking at the record's keys. Only
 * then is a key or value released. A record is born closed, and stays so while it is:
 *
 * <ul>
 *   <li>without a key, or oversized: the last release disposes of it;
 *   <li>parked, that is chosen for eviction but held: the last release may evict it;
 *   <li>fresh: the last release writes it to the tiers;
 *   <li>subject to purge callbacks: the first hold and the last release run them.
 * </ul>
 */
public final class ValueRecord<K, V extends @Nullable Object>
    extends Table.Node<ValueRecord<K, V>> {
  private static final long COMPARISON = 1L << (2 * Hold.BITS);
  private static final long HOLDS = COMPARISON - 1;
  private static final long CLOSED = 1L << 63;
  private static final long COMPARISONS = ~(CLOSED | HOLDS);

  /** Not a VarHandle: each use of one allocates when it first runs, and so could fail. */
  @SuppressWarnings("unchecked") // A class literal has no type arguments.
  private static final AtomicLongFieldUpdater<ValueRecord<?, ?>> STATE =
      AtomicLongFieldUpdater.newUpdater(
          (Class<ValueRecord<?, ?>>) (Class<?>) ValueRecord.class, "state");

  final V value;

  /** Unsigned, like every cost in the engine. It changes under the lock. */
  long cost;

  /** Whether the purge callbacks have anything to do with it. */
  final boolean purges;

  private volatile long state = CLOSED;

  /** The head of the list of its keys. This field and those below need the cache's lock. */
  @Nullable Entry<K, V> firstKey;

  /** The hash of one of its keys. It must not change while Caffeine has the record. */
  int keyHash;

  /** Whether it alone costs more than the limit. */
  boolean oversized;

  /** Whether it has a key that is to be written to a tier, and has been held since that was set. */
  boolean fresh;

  /** Whether it is being written to a tier before its eviction, and so no longer counts. */
  boolean leaving;

  /** Whether the cache has let go of it. Only null, which nobody can pin, is still held then. */
  boolean disposed;

  /** Belongs to {@link Loans}. */
  int slot = Borrower.NO_SLOT;

  /** Belongs to {@link Evictor}, as do its time and the links of the queue that it is in. */
  Evictor.Place place = Evictor.Place.NOWHERE;

  int lastUse;
  @Nullable ValueRecord<K, V> colder;
  @Nullable ValueRecord<K, V> warmer;

  /** Belongs to {@link Appraiser}, as do the next three. */
  double worth;

  /** The margin at its last use. */
  int margin;

  /** Its streak of prompt uses in the high four bits, and all its uses in the low four. */
  byte uses;

  byte band;

  /** Belongs to {@link Touches}. Threads race on it, and may lose each other's updates. */
  byte touches;

  ValueRecord(V value, int valueHash, long cost, boolean purges) {
    super(valueHash);
    this.value = value;
    this.cost = cost;
    this.purges = purges;
  }

  /** Returns the value. */
  public V value() {
    return value;
  }

  /** Keeps the record's keys and value from being released, unless the lock is needed for that. */
  boolean beginComparison(Hold hold) {
    while (true) {
      long s = state;
      if (s < 0 || (s & COMPARISONS) == COMPARISONS || hold.in(s) >= Hold.LIMIT) {
        return false;
      }
      if (STATE.compareAndSet(this, s, s + COMPARISON)) {
        return true;
      }
    }
  }

  /** Ends a comparison, and turns it into a hold if one is given. */
  void endComparison(@Nullable Hold hold) {
    addToState((hold == null ? 0 : hold.unit()) - COMPARISON);
  }

  /** Drops a hold, unless the lock is needed for that. */
  boolean tryDrop(Hold hold) {
    while (true) {
      long s = state;
      if (s < 0 || hold.in(s) == 0) {
        return false;
      }
      if (STATE.compareAndSet(this, s, s - hold.unit())) {
        return true;
      }
    }
  }

  void close() {
    if (isOpen()) {
      addToState(CLOSED);
    }
    for (int tries = 0; (state & COMPARISONS) != 0; tries++) {
      if (tries < 100) {
        Thread.onSpinWait();
      } else {
        LockSupport.parkNanos(20_000); // The other thread is not running, or its callback is slow.
      }
    }
  }

  void open() {
    if (!isOpen()) {
      STATE.lazySet(this, state & ~CLOSED); // Nobody else writes to a closed record.
    }
  }

  boolean isOpen() {
    return state >= 0;
  }

  void add(Hold hold, int count) {
    addToState(hold.unit() * count);
  }

  int count(Hold hold) {
    return hold.in(state);
  }

  /** Says whether it has no hold, as far as Java knows. */
  boolean isIdle() {
    return (state & HOLDS) == 0;
  }

  /** Says whether it must stay. Holding null pins nothing. */
  boolean isPinned() {
    return value != null && !isIdle();
  }

  boolean hasKey() {
    return firstKey != null;
  }

  void addKey(Entry<K, V> entry) {
    entry.previousSibling = null;
    entry.nextSibling = firstKey;
    if (firstKey != null) {
      firstKey.previousSibling = entry;
    } else if (place == Evictor.Place.NOWHERE) {
      keyHash = entry.hash;
    }
    firstKey = entry;
    entry.record = this;
  }

  void removeKey(Entry<K, V> entry) {
    entry.record = null;
    if (entry.previousSibling == null) {
      firstKey = entry.nextSibling;
    } else {
      entry.previousSibling.nextSibling = entry.nextSibling;
    }
    if (entry.nextSibling != null) {
      entry.nextSibling.previousSibling = entry.previousSibling;
    }
  }

  /** Caffeine counts uses by this, so a key that returns after eviction is remembered. */
  @Override
  public int hashCode() {
    return keyHash;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return this == other;
  }

  private void addToState(long delta) {
    STATE.getAndAdd(this, delta);
  }
}
