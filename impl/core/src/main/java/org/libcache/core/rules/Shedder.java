package org.libcache.core.rules;

import static org.libcache.EvictionCause.MEMORY_PRESSURE;
import static org.libcache.core.table.Slots.END;
import static org.libcache.core.table.Slots.NONE;

import org.libcache.core.policy.Evictor;
import org.libcache.core.table.Slots;
import org.libcache.core.table.Table;

/**
 * What one cache gives up under memory pressure. An <em>entry</em> is a value, or an alias: no
 * limit counts those, so they are shed in proportion. Methods take the lock unless they say not.
 */
public final class Shedder {
  /** The age of the coldest entry when nothing can be evicted. */
  public static final long NO_AGE = -1;

  public volatile long minimumCount;

  private final CacheLock lock;
  private final Table table;
  private final Ledger ledger;
  private final Evictor evictor;
  private final Backlog backlog;
  private final Reclaimer reclaimer;

  /** The cache's size when growth was forbidden. The count is negative while growth is allowed. */
  private long frozenCount = -1;

  private long frozenCost;
  private long aliasCredit;

  Shedder(
      CacheLock lock,
      Table table,
      Ledger ledger,
      Evictor evictor,
      Backlog backlog,
      Reclaimer reclaimer) {
    this.lock = lock;
    this.table = table;
    this.ledger = ledger;
    this.evictor = evictor;
    this.backlog = backlog;
    this.reclaimer = reclaimer;
  }

  /** Takes no lock, so it may be a little out of date. */
  public long entries() {
    return ledger.values + table.aliases.size();
  }

  /** The caller has the lock. */
  void beforeSet(boolean growthIsForbidden, long now) {
    evictor.setTime(now);
    if (!growthIsForbidden) {
      frozenCount = -1;
    } else if (frozenCount < 0) {
      freeze();
    }
  }

  /** Takes back any growth that was forbidden. The caller has the lock. */
  void afterSet() {
    if (frozenCount < 0) {
      return;
    }
    // One costly value must not flush the rest, since its cost may have nothing to do with memory.
    long left = 1 + entries() / 16;
    while (hasGrown() && left > 0) {
      left = evictOne(false, 0) ? left - 1 : 0;
    }
    if (hasGrown()) {
      freeze();
    }
  }

  /** Returns how many nanoseconds ago the next entry to evict was last used. */
  public long coldestAge(long now) {
    if (!lock.tryLockPatiently()) {
      return NO_AGE;
    }
    try {
      evictor.beginShedding(now);
      int victim = reclaimer.nextVictim(false);
      if (victim != NONE) {
        reclaimer.spare(victim);
      }
      int alias = evictor.coldestAlias();
      return Math.max(
          victim == NONE ? NO_AGE : evictor.age(victim),
          alias == NONE ? NO_AGE : evictor.age(alias));
    } finally {
      lock.unlock();
    }
  }

  /** For one turn, evicts up to this many entries of at least this age. Returns how many it did. */
  public long shed(long entries, boolean critical, long leastAge, long now) {
    if (!lock.tryLockPatiently()) {
      return 0;
    }
    try {
      evictor.beginShedding(now);
      long start = System.nanoTime();
      long done = 0;
      while (done < entries
          && (done == 0 || System.nanoTime() - start < CacheLock.TURN_NANOS)
          && evictOne(critical, leastAge)) {
        done++;
      }
      if (frozenCount >= 0) {
        freeze();
      }
      return done;
    } finally {
      lock.giveWay();
    }
  }

  /** Evicts half the entries that nobody holds, or if critical, all. */
  public void simulate(boolean critical, long now) {
    lock.lock();
    try {
      evictor.beginShedding(now);
      long values = 0;
      Slots slots = table.slots;
      for (int slot = slots.before(END); slot != NONE; slot = slots.before(slot)) {
        values += slots.has(slot, Slots.VALUE) && !reclaimer.isHeld(slot) ? 1 : 0;
      }
      long aliasesToKeep = critical ? 0 : table.aliases.size() / 2;
      for (long left = critical ? Long.MAX_VALUE : (values + 1) / 2; left > 0; ) {
        int victim = nextVictim(critical);
        if (victim != NONE) {
          reclaimer.evict(victim, MEMORY_PRESSURE);
        }
        left = victim == NONE ? 0 : left - 1;
      }
      for (long left = table.aliases.size() - aliasesToKeep; left > 0; ) {
        left = evictAlias(0) ? left - 1 : 0;
      }
    } finally {
      lock.unlock();
    }
  }

  private boolean evictOne(boolean critical, long leastAge) {
    aliasCredit += table.aliases.size();
    if (aliasCredit < entries()) {
      return evictValue(critical, leastAge) || evictAlias(leastAge);
    }
    aliasCredit = Math.min(aliasCredit - entries(), entries());
    return evictAlias(leastAge) || evictValue(critical, leastAge);
  }

  private int nextVictim(boolean critical) {
    return ledger.values > (critical ? 0 : minimumCount) ? reclaimer.nextVictim(false) : NONE;
  }

  private boolean evictValue(boolean critical, long leastAge) {
    int victim = nextVictim(critical);
    if (victim == NONE) {
      return false;
    }
    if ((leastAge > 0 && evictor.age(victim) < leastAge) || wouldTakeWarmerKeys(victim)) {
      reclaimer.spare(victim);
      return false;
    }
    reclaimer.evict(victim, MEMORY_PRESSURE);
    return true;
  }

  /** Says whether a value that has many keys is in use through some, while others lie idle. */
  private boolean wouldTakeWarmerKeys(int victim) {
    int alias = table.slots.has(victim, Slots.SHARED) ? evictor.coldestAlias() : NONE;
    return alias != NONE && evictor.age(alias) > evictor.age(victim);
  }

  private boolean evictAlias(long leastAge) {
    int alias = evictor.coldestAlias();
    if (alias == NONE || (leastAge > 0 && evictor.age(alias) < leastAge)) {
      return false;
    }
    evictor.remove(alias);
    if (!backlog.deferKeyEviction(alias, MEMORY_PRESSURE)) {
      reclaimer.evictKey(alias, MEMORY_PRESSURE);
    }
    return true;
  }

  private void freeze() {
    frozenCount = entries();
    frozenCost = ledger.totalCost();
  }

  private boolean hasGrown() {
    return entries() > frozenCount || Long.compareUnsigned(ledger.totalCost(), frozenCost) > 0;
  }
}
