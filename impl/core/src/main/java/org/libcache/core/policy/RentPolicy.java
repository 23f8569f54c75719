package org.libcache.core.policy;

import static org.libcache.core.table.Slots.NONE;

import org.libcache.core.table.Slots;
import org.libcache.core.table.States;
import org.libcache.core.table.Storage.Part;
import org.libcache.core.table.Table;

/**
 * Evicts what owes the most <em>rent</em>: the misses since it was last known to be used, times its
 * weight, over its worth. Entries of like weight and worth share a queue, so only the heads
 * compete. A head that has been hit goes round again.
 *
 * <p>An entry that has been hit, or has come back soon after its eviction, is <em>proven</em>, and
 * has a level: 1, 2 or 3, worth 1, 2 or 4. The others are worth the rate at which those of their
 * size class have proved themselves lately. That is next to nothing in a scan, and so the proven
 * ones stay. <em>Founders</em>, which came before anything was evicted, are worth 64 times as much:
 * when nothing is known, keeping what is there wins on loops and loses little elsewhere.
 */
final class RentPolicy implements Policy {
  private static final int UNPROVEN = 0;
  private static final int TOP = 3;

  /** A size class is the logarithm of a weight. */
  private static final int CLASSES = 31;

  /** The queues are in rows, by size class. One level up offsets one class up. */
  private static final int ROW = 64;

  private static final int NEW = 0;
  private static final int FOUNDERS = ROW;
  private static final int PROVEN = 2 * ROW;
  private static final int QUEUES = PROVEN + CLASSES + TOP;

  /** A slot's own field has its queue in the low bits, then its level, and this bit. */
  private static final int MARK = 1 << 10;

  private static final int LEVEL_SHIFT = 8;

  private final Slots slots;
  private final States states;
  private final MissClock clock;
  private final SlotQueues queues;
  private final Ghosts ghosts;
  private final long[] inUse = new long[3];
  private final float[] returns = new float[CLASSES];

  /** Of each queue's head: its stamp, and its weight over its level's worth. */
  private final int[] headStamps = new int[QUEUES];

  private final float[] headRates = new float[QUEUES];

  private Scale scale;
  private int size;
  private int fittedSize;
  private boolean hasEvicted;

  /** How fast rates are learned: they remember about one turnover of the cache. */
  private float step = 1;

  /** Of recent misses, the huge ones apart. */
  private float meanWeight;

  /** The last victim's rent. */
  private float bar;

  /** It is chosen only if there is no other, since its caller is likely to hold it. */
  private int newcomer;

  RentPolicy(Table table, MissClock clock, Scale scale) {
    this.slots = table.slots;
    this.states = table.states;
    this.clock = clock;
    this.scale = scale;
    queues = new SlotQueues(slots, QUEUES);
    ghosts = new Ghosts(table.storage.rows(Part.GHOSTS, Integer.BYTES), clock);
  }

  /** An entry whose weight changes stays in its queue until it next goes round. */
  @Override
  public void setScale(Scale given) {
    scale = given;
    for (int queue = 0; queue < QUEUES; queue++) {
      noteHead(queue);
    }
  }

  @Override
  public void add(int slot, int hash, int weight) {
    int level = UNPROVEN;
    int ghost = ghosts.take(hash);
    if (ghost != Ghosts.NONE) {
      int earned = Math.min(Ghosts.level(ghost) + 1, TOP);
      if ((float) ghosts.age(ghost) * weight < 0.75f * bar * worth(earned)) {
        returns[classOf(weight)] += earned == 1 ? step : 0;
        level = earned;
      }
    }
    if (!isHuge(weight)) {
      meanWeight += (weight - meanWeight) * step;
    }
    size++;
    if (size != fittedSize) {
      fit();
    }
    join(slot, level, weight);
    newcomer = slot;
  }

  /** A proven entry leaves a ghost even so, since its key may soon have a new value. */
  @Override
  public void remove(int slot) {
    int place = slots.queue(slot);
    queues.remove(queueOf(place), slot);
    noteHead(queueOf(place));
    size--;
    if (levelOf(place) != UNPROVEN) {
      ghosts.add(slots.hash(slot), levelOf(place), slots.stamp(slot), false);
    }
  }

  @Override
  public int take() {
    for (int chances = Evictor.SECOND_CHANCES; ; chances--) {
      int queue = dearestQueue();
      int slot = queues.removeFirst(queue);
      int level = levelOf(slots.queue(slot));
      int weight = weigh(slot);
      noteHead(queue);
      int hits = chances > 0 ? states.takeHits(slot) : 0;
      if (hits == 0 && (slot != newcomer || size == 1)) {
        if (level == UNPROVEN) {
          float rate = returns[classOf(weight)];
          returns[classOf(weight)] = rate > 0x1p-40f ? rate - rate * step : 0;
        }
        if (!hasEvicted) {
          hasEvicted = true;
          fit();
        }
        size--;
        ghosts.add(
            slots.hash(slot), level, slots.stamp(slot), level == UNPROVEN && !isHuge(weight));
        return slot;
      }
      returns[classOf(weight)] += level == UNPROVEN && hits > 0 ? step / 4 : 0;
      join(slot, hits > (level == UNPROVEN ? 0 : 1) ? Math.min(level + 1, TOP) : level, weight);
    }
  }

  @Override
  public void moved(int from, int to) {
    queues.moved(queueOf(slots.queue(to)), from, to);
    newcomer = newcomer == from ? to : newcomer;
  }

  /** Adapts to the number of entries. That gives back the room that a larger cache needed. */
  void fit() {
    fittedSize = size;
    step = 1f / (size + 16);
    if (hasEvicted) {
      ghosts.fit(size);
    }
  }

  /** Returns the queue whose head owes the most, and makes that the bar. */
  private int dearestQueue() {
    int dearest = 0;
    float highest = -1;
    for (int row = NEW; row <= PROVEN; row += ROW) {
      for (long rest = inUse[row / ROW]; rest != 0; rest &= rest - 1) {
        int queue = row + Long.numberOfTrailingZeros(rest);
        float rent = (clock.since(headStamps[queue]) + 1) * headRates[queue];
        if (row != PROVEN) {
          rent /= unprovenWorth(queue - row, row == FOUNDERS);
        }
        if (rent > highest) {
          highest = queues.first(queue) == newcomer ? Math.max(highest, 0) : rent;
          dearest = queues.first(queue) == newcomer && highest > 0 ? dearest : queue;
        }
      }
    }
    bar = highest;
    return dearest;
  }

  private float unprovenWorth(int sizeClass, boolean isFounder) {
    // A light entry can afford to wait for longer than its ghost would last, so its class would
    // never be seen to return. With no limit, the cache's size is not known either.
    float doubt = 2L << sizeClass < meanWeight ? 0.25f : scale.maximum() == 0 ? 0x1p-6f : 0x1p-16f;
    float rate = returns[sizeClass] > step ? returns[sizeClass] - step : 0; // One may be chance.
    float worth = (rate + doubt) * (isFounder ? 64 : 1);
    return worth < 1 ? worth : 1;
  }

  private void join(int slot, int level, int weight) {
    int row = hasEvicted || scale.maximum() == 0 ? NEW : FOUNDERS;
    int queue = classOf(weight) + (level == UNPROVEN ? row : PROVEN + TOP - level);
    slots.setQueue(slot, MARK | level << LEVEL_SHIFT | queue);
    slots.setStamp(slot, clock.now);
    if (queues.addLast(queue, slot)) {
      noteHead(queue);
    }
  }

  private void noteHead(int queue) {
    int head = queues.first(queue);
    if (head == NONE) {
      inUse[queue / ROW] &= ~(1L << queue);
    } else {
      inUse[queue / ROW] |= 1L << queue;
      headStamps[queue] = slots.stamp(head);
      headRates[queue] = weigh(head) / worth(levelOf(slots.queue(head)));
    }
  }

  private static float worth(int level) {
    return 1 << Math.max(0, level - 1);
  }

  private static int queueOf(int place) {
    return place & ((1 << LEVEL_SHIFT) - 1);
  }

  private static int levelOf(int place) {
    return place >>> LEVEL_SHIFT & TOP;
  }

  private static int classOf(int weight) {
    return Integer.SIZE - 1 - Integer.numberOfLeadingZeros(weight);
  }

  private boolean isHuge(int weight) {
    return weight > scale.maximum() / 16;
  }

  private int weigh(int slot) {
    return Math.max(1, scale.weigh(slots.cost(slot)));
  }
}
