package org.libcache.core.policy;

import static org.libcache.core.table.Slots.END;
import static org.libcache.core.table.Slots.NONE;

import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.core.support.Log;
import org.libcache.core.table.Slots;
import org.libcache.core.table.States;
import org.libcache.core.table.Table;

/**
 * Chooses what to evict next. Whether to evict is for the rules to say. A {@link Policy} orders the
 * values, and this deals with what a policy knows nothing of: holds, a cost of 0, and aliases.
 * Methods need the cache's lock, and only {@link #setPlainWeighting} can fail.
 */
public final class Evictor {
  /** The places where a slot can be. This is that of one which has just been chosen, too. */
  static final int NOWHERE = 0;

  /** Chosen while it was pinned. Out of the way until it is hit or let go. */
  private static final int PARKED = 1;

  /** In a queue of those that were chosen, or that Caffeine turned away, and have not gone yet. */
  private static final int VICTIMS = 2;

  /** In a queue of its own, because evicting it does nothing for the cost limit. */
  private static final int COSTLESS = 3;

  /** In a queue that only memory pressure takes from. */
  private static final int ALIASES = 4;

  /** With the policy, which may use any number from this one up. */
  static final int RANKED = 5;

  /** Bounds the work of one choice when everything has been hit lately. */
  static final int SECOND_CHANCES = 4096;

  /** If Caffeine fails, as it does on a full heap, it is tried again after this many misses. */
  private static final int MISSES_PER_RETRY = 1 << 16;

  private final Table table;
  private final Slots slots;
  private final States states;
  private final MissClock clock = new MissClock();
  private final SlotQueues queues;
  private final RentPolicy rent;
  private Scale scale = Scale.of(0, 0);
  private boolean isPlain;

  /** Is {@link #rent}, unless weighting is plain and there is a limit for Caffeine to fit. */
  private Policy policy;

  private int ranked;
  private int mostRanked;

  public Evictor(Table table) {
    this.table = table;
    slots = table.slots;
    states = table.states;
    queues = new SlotQueues(slots, RANKED);
    policy = rent = new RentPolicy(table, clock, scale);
  }

  public void setLimits(long costLimit, long countLimit) {
    Scale old = scale;
    scale = Scale.of(costLimit, countLimit);
    rent.setScale(scale);
    if (usesRent() || scale.maximum() == 0 || !scale.weighsLike(old)) {
      renewPolicy();
    } else {
      try {
        policy.setScale(scale);
      } catch (RuntimeException | Error e) {
        recover(e);
      }
    }
  }

  public void setPlainWeighting(boolean plain) {
    if (plain != isPlain) {
      try {
        if (plain) {
          new CaffeinePolicy(table, Scale.of(0, 1), this::onRejected).take();
        }
      } catch (LinkageError e) {
        throw new CacheException(Errno.ENOTSUP, "plain weighting needs Caffeine 2.9 or later", e);
      } catch (IllegalStateException e) { // It finds its generated classes by name.
        throw new CacheException(
            Errno.ENOTSUP, "plain weighting needs all of Caffeine: exclude it from minimizing", e);
      }
      isPlain = plain;
      renewPolicy();
    }
  }

  public void setTime(long nanos) {
    clock.setTime(nanos);
  }

  /** Also makes what is given a second chance from now on younger than all else. */
  public void beginShedding(long nanos) {
    clock.now++;
    clock.setTime(nanos);
  }

  /** Returns about how many nanoseconds ago a slot was last known to be in use. */
  public long age(int slot) {
    return clock.nanosSince(slots.stamp(slot));
  }

  /** Says whether a slot can be chosen. */
  public boolean isInLine(int slot) {
    return slots.queue(slot) > PARKED;
  }

  /** Learns that a value was set. This also brings it in from parking. */
  public void add(int value, int hash) {
    if (!isInLine(value)) {
      if (++clock.now % MISSES_PER_RETRY == 0 && usesRent()) {
        renewPolicy();
      }
      enter(value, hash);
    }
  }

  /** Learns of a hit that took the lock. */
  public void readmit(int value) {
    if (slots.queue(value) == PARKED) {
      enter(value);
    }
  }

  public void addAlias(int alias) {
    clock.now++;
    enqueueAlias(alias);
  }

  private void enqueueAlias(int alias) {
    slots.setStamp(alias, clock.now);
    enqueue(ALIASES, alias);
  }

  public void remove(int slot) {
    int place = slots.queue(slot);
    if (place >= RANKED) {
      ranked--;
      try {
        policy.remove(slot);
      } catch (RuntimeException | Error e) {
        slots.setQueue(slot, NOWHERE);
        recover(e);
      }
    } else if (place > PARKED) {
      queues.remove(place, slot);
    } else if (place == NOWHERE) {
      return;
    }
    slots.setQueue(slot, NOWHERE);
  }

  /**
   * Removes and returns the value to evict next, or none if all are parked.
   *
   * @param forCost whether to leave those that cost nothing until last
   */
  public int choose(boolean forCost) {
    for (int chances = SECOND_CHANCES; ; ) {
      int queue = forCost || queues.first(COSTLESS) == NONE ? VICTIMS : COSTLESS;
      boolean isQueued = queues.first(queue) != NONE;
      if (!isQueued && ranked == 0 && queues.first(COSTLESS) == NONE) {
        return NONE;
      }
      queue = isQueued || ranked > 0 ? queue : COSTLESS;
      int value = isQueued || ranked == 0 ? queues.removeFirst(queue) : takeFromPolicy();
      if (value == NONE) {
        continue;
      }
      slots.setQueue(value, NOWHERE);
      if (forCost && queue != COSTLESS && slots.cost(value) == 0) {
        enqueue(COSTLESS, value);
      } else if (isQueued && states.has(value, States.HITS) && chances-- > 0) {
        enter(value);
      } else {
        return value;
      }
    }
  }

  /** Returns the alias to evict next, or none. */
  public int coldestAlias() {
    for (int i = Math.min(2 * table.aliases.size(), SECOND_CHANCES); i > 0; i--) {
      int alias = queues.first(ALIASES);
      if (alias == NONE
          || (!table.aliases.isNeeded(alias) && (states.takeHits(alias) == 0 || i == 1))) {
        return alias;
      }
      remove(alias);
      enqueueAlias(alias);
    }
    return NONE;
  }

  public void park(int chosen) {
    slots.setQueue(chosen, PARKED);
  }

  /** Puts a value that is no longer pinned back at the head of the line, if it was parked. */
  public void unpark(int value) {
    if (slots.queue(value) == PARKED) {
      putBack(value);
    }
  }

  /** Undoes the choice of a value. */
  public void putBack(int chosen) {
    slots.setQueue(chosen, VICTIMS);
    queues.addFirst(VICTIMS, chosen);
  }

  /** Puts a copy of a slot in its place. */
  public void moved(int from, int to) {
    int place = slots.queue(to);
    if (place >= RANKED) {
      slots.setQueue(from, NOWHERE);
      try {
        policy.moved(from, to);
      } catch (RuntimeException | Error e) {
        recover(e);
      }
    } else if (place > PARKED) {
      queues.moved(place, from, to);
    }
  }

  /** Gives back what a larger cache needed. Caffeine's tables never shrink, so it starts afresh. */
  public void shrink() {
    if (ranked < mostRanked / 2) {
      rent.fit();
      if (ranked < mostRanked / 16 - 256) {
        mostRanked = ranked;
        renewPolicy();
      }
    }
  }

  private void enter(int value) {
    enter(value, slots.hash(value));
  }

  private void enter(int value, int hash) {
    slots.setStamp(value, clock.now);
    int weight = scale.weigh(slots.cost(value));
    if (weight == 0) {
      states.takeHits(value);
      enqueue(COSTLESS, value);
      return;
    }
    slots.setQueue(value, RANKED);
    mostRanked = Math.max(mostRanked, ++ranked);
    try {
      policy.add(value, hash, weight);
    } catch (RuntimeException | Error e) {
      recover(e);
    }
  }

  /** Returns none if Caffeine has failed, or has turned all away meanwhile. */
  private int takeFromPolicy() {
    try {
      int value = policy.take();
      if (slots.queue(value) >= RANKED) {
        ranked--;
        return value;
      }
      if (queues.first(VICTIMS) == NONE) {
        use(rent); // It has swallowed an error, and lost track.
      }
    } catch (RuntimeException | Error e) {
      recover(e);
    }
    return NONE;
  }

  private void enqueue(int queue, int slot) {
    slots.setQueue(slot, queue);
    queues.addLast(queue, slot);
  }

  private void onRejected(int value) {
    if (slots.queue(value) == RANKED) {
      ranked--;
      enqueue(VICTIMS, value);
    }
  }

  private boolean usesRent() {
    return policy.equals(rent);
  }

  private void renewPolicy() {
    try {
      boolean usesCaffeine = isPlain && scale.maximum() != 0;
      use(usesCaffeine ? new CaffeinePolicy(table, scale, this::onRejected) : rent);
    } catch (RuntimeException | Error e) {
      recover(e);
    }
  }

  /**
   * Moves what is ranked to another policy, by way of the queue of victims, which keeps it safe.
   */
  private void use(Policy other) {
    if (policy.equals(other)) {
      return;
    }
    int count = ranked;
    for (int slot = slots.before(END); ranked > 0; slot = slots.before(slot)) {
      if (slots.queue(slot) >= RANKED) {
        if (usesRent()) {
          rent.remove(slot);
        }
        ranked--;
        putBack(slot);
      }
    }
    policy = other;
    for (; count > 0; count--) {
      int slot = queues.first(VICTIMS);
      remove(slot);
      enter(slot);
    }
  }

  /** Only Caffeine fails. */
  private void recover(Throwable failure) {
    use(rent);
    if (!(failure instanceof OutOfMemoryError)) {
      Log.warn("Caffeine failed, so for now cost has a say in what is evicted", failure);
    }
  }
}
