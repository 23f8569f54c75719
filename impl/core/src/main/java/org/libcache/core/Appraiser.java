package org.libcache.core;

import org.jspecify.annotations.Nullable;

/**
 * Lets cost decide what is worth its room. Caffeine nominates by use alone. In place of its nominee
 * goes a value that weighs at least twice as much, if that is worth less; so where costs are alike,
 * Caffeine's choice stands.
 *
 * <p>Worth is as in GreedyDual-Size-Frequency: uses per unit of weight, plus a floor that rises
 * with each eviction and so ages what is not used.
 *
 * <p>That assumes that a new, light value will be asked for again, which in a scan it is not. So
 * the <b>margin</b> counts what more room would really have earned: hits on nominees, and returns
 * of those that were evicted lately. A heavy value that keeps being used sooner than its room would
 * earn a hit is <b>hot</b>, and takes no nominee's place.
 */
final class Appraiser<K, V extends @Nullable Object> {
  private static final int MOST_USES = 15;
  private static final int STREAK_SHIFT = 4;

  /**
   * A hot value has been used this often in a row, each time this many times sooner than needed.
   */
  private static final int PROOF = 4;

  private static final int FIRST_GHOSTS = 256;
  private static final int MOST_GHOSTS = 1 << 22;

  /** A ghost is the margin at the last use, above 27 bits of hash, this flag, and the streak. */
  private static final int WAS_NOMINEE = 1 << STREAK_SHIFT;

  private static final int HASH_MASK = -2 * WAS_NOMINEE;

  private final Bands<K, V> ranked = new Bands<>();
  private final Bands<K, V> nominees = new Bands<>();

  /** Keys that have gone, one for every two or more values. A new one takes an old one's place. */
  private long[] ghosts = new long[FIRST_GHOSTS];

  private Scale scale;
  private double floor;
  private int margin;

  Appraiser(Scale scale) {
    this.scale = scale;
  }

  /** Takes a scale that weighs as the last did. */
  void setScale(Scale other) {
    scale = other;
  }

  /** The only step that can fail. */
  void makeRoomFor(long values) {
    if (values > 2L * ghosts.length && ghosts.length < MOST_GHOSTS) {
      ghosts = new long[(int) Math.min(Long.highestOneBit(values), MOST_GHOSTS)];
    }
  }

  /** Learns that Caffeine is taking a record in. */
  void add(ValueRecord<K, V> record) {
    if (record.uses == 0) {
      greet(record);
    } else {
      use(record, 1);
    }
    appraise(record, density(record));
  }

  /** Takes in a record that Caffeine had before there was an appraiser. Its past is not known. */
  void adopt(ValueRecord<K, V> record) {
    record.margin = margin;
    setUses(record, 1, 1);
    appraise(record, density(record));
  }

  void hit(ValueRecord<K, V> record, int times) {
    ranked.remove(record);
    use(record, times);
    appraise(record, density(record));
  }

  void nominate(ValueRecord<K, V> record) {
    ranked.remove(record);
    nominees.add(record);
  }

  /** Learns that a nominee was used before its room was needed. */
  void reprieve(ValueRecord<K, V> nominee) {
    margin++;
    nominee.margin++; // Its own use does not count against it.
  }

  void remove(ValueRecord<K, V> record, boolean isNominee) {
    (isNominee ? nominees : ranked).remove(record);
    if (!record.hasKey()) {
      remember(record, false); // Its key may be getting another value.
    }
  }

  @Nullable ValueRecord<K, V> anyRecord() {
    ValueRecord<K, V> nominee = nominees.least();
    return nominee != null ? nominee : ranked.least();
  }

  /** Returns the record to evict, which stays until it is removed; or null if none is nominated. */
  @Nullable ValueRecord<K, V> choose(boolean forCost) {
    ValueRecord<K, V> nominee = nominees.least();
    if (nominee == null) {
      return null;
    }
    ValueRecord<K, V> chosen = nominee;
    ValueRecord<K, V> rival = ranked.least();
    if (forCost
        && rival != null
        && rival.worth < nominee.worth
        && weigh(rival) >= 2 * weigh(nominee)) {
      if (isHot(rival)) {
        ranked.remove(rival);
        appraise(rival, density(nominee));
        rival = ranked.least();
      } else {
        chosen = rival;
      }
    }
    floor = Math.max(floor, rival == null ? chosen.worth : Math.min(chosen.worth, rival.worth));
    remember(chosen, chosen.equals(nominee));
    return chosen;
  }

  private void greet(ValueRecord<K, V> record) {
    int slot = slotOf(record);
    int ghost = (int) ghosts[slot];
    if (ghost == 0 || ((ghost ^ record.keyHash) & HASH_MASK) != 0) {
      record.margin = margin;
      setUses(record, 1, 1);
      return;
    }
    record.margin = (int) (ghosts[slot] >>> Integer.SIZE);
    ghosts[slot] = 0;
    setUses(record, 1, ghost & MOST_USES);
    if ((ghost & WAS_NOMINEE) != 0) {
      reprieve(record);
    }
    use(record, 1);
  }

  private void remember(ValueRecord<K, V> record, boolean wasNominee) {
    int ghost = (record.keyHash & HASH_MASK) | (wasNominee ? WAS_NOMINEE : 0) | streak(record);
    ghosts[slotOf(record)] = (long) record.margin << Integer.SIZE | Integer.toUnsignedLong(ghost);
  }

  private int slotOf(ValueRecord<K, V> record) {
    return record.keyHash & (ghosts.length - 1);
  }

  private void use(ValueRecord<K, V> record, int times) {
    setUses(
        record, (record.uses & MOST_USES) + times, times + (isPrompt(record) ? streak(record) : 0));
    record.margin = margin;
  }

  private boolean isHot(ValueRecord<K, V> record) {
    return streak(record) >= PROOF && isPrompt(record);
  }

  /** The margin is about what a whole cache more would earn, of which its room is a share. */
  private boolean isPrompt(ValueRecord<K, V> record) {
    return (double) Integer.toUnsignedLong(margin - record.margin) * weigh(record) * PROOF
        < (double) scale.maximum();
  }

  private void appraise(ValueRecord<K, V> record, double density) {
    record.worth = floor + density;
    record.band = Bands.bandOf(density);
    ranked.add(record);
  }

  private double density(ValueRecord<K, V> record) {
    return (record.uses & MOST_USES) / weigh(record);
  }

  private double weigh(ValueRecord<K, V> record) {
    return scale.weigh(record.cost);
  }

  private static int streak(ValueRecord<?, ?> record) {
    return (record.uses >> STREAK_SHIFT) & MOST_USES;
  }

  private static void setUses(ValueRecord<?, ?> record, int uses, int streak) {
    record.uses = (byte) (Math.min(streak, MOST_USES) << STREAK_SHIFT | Math.min(uses, MOST_USES));
  }
}
