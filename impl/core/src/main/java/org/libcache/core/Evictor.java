package org.libcache.core;

import org.jspecify.annotations.Nullable;

/**
 * Chooses what to evict next. Whether to evict is for {@link Contents} to say. Every method needs
 * the cache's lock, and none can fail.
 *
 * <p>With a limit, records are ranked by Caffeine. Those that it turns away wait in a queue until
 * their room is needed, and are ranked again if they are hit first. Once costs are seen to differ,
 * an {@link Appraiser} has them instead, and may have a costlier record go in their place.
 *
 * <p>With no limit there is nothing for Caffeine to fit, and two queues keep the records in order
 * of use: those that have been hit, and those that go first. So a scan cannot flush the hot values.
 * The queues take over in the same way if Caffeine runs out of memory.
 */
final class Evictor<K, V extends @Nullable Object> {
  /** Where a record is. */
  enum Place {
    /** It has no key, or is oversized, or has just been chosen. */
    NOWHERE,
    RANKED,

    /** Turned away by Caffeine, and with the appraiser. */
    NOMINATED,
    QUEUED,

    /** Queued behind the others, having been hit when there was no limit. */
    FAVORED,

    /** Queued apart, because evicting it does nothing for the cost limit. */
    COSTLESS,

    /** Chosen while it was held. Out of the way until it is hit or let go. */
    PARKED
  }

  private final Table<ValueRecord<K, V>> records;
  private final RecordQueue<K, V> queued = new RecordQueue<>();
  private final RecordQueue<K, V> favored = new RecordQueue<>();
  private final RecordQueue<K, V> costless = new RecordQueue<>();
  private @Nullable Scale scale;
  private @Nullable Ranking<K, V> ranking;
  private @Nullable Appraiser<K, V> appraiser;
  private boolean weighsPlainly;

  /** The extremes of the weights that the ranking has had. */
  private int lightest = Integer.MAX_VALUE;

  private int heaviest;
  private long rankedCount;
  private long favoredCount;

  /** The time, in units of 4 ms, so that an int tells ages of up to 100 days. */
  private int now;

  Evictor(Table<ValueRecord<K, V>> records) {
    this.records = records;
  }

  void setLimits(long costLimit, long countLimit) {
    try {
      Scale old = scale;
      scale = (costLimit | countLimit) == 0 ? null : Scale.of(costLimit, countLimit);
      if (ranking == null) {
        return;
      }
      if (old != null && scale != null && scale.weighsLike(old)) {
        ranking.setMaximum(scale.maximum());
        if (appraiser != null) {
          appraiser.setScale(scale);
        }
      } else {
        dropAppraiser();
        ranking.all().forEach(this::unrank);
        dropRanking();
      }
    } catch (RuntimeException | Error e) {
      recover(e);
    }
  }

  void setPlainWeighting(boolean plain) {
    weighsPlainly = plain;
    if (plain) {
      dropAppraiser();
    }
  }

  void setTime(long nanos) {
    now = (int) (nanos >> 22);
  }

  /** Returns how long ago a record was last used, as of {@link #setTime}. */
  long age(ValueRecord<K, V> record) {
    return Touches.any(record) ? 0 : Math.max(0, now - record.lastUse);
  }

  /** Learns that a record was set. This also brings it in from nowhere or from parking. */
  void add(ValueRecord<K, V> record) {
    if (record.place == Place.FAVORED) {
      hit(record, 1);
    } else {
      use(record, 1);
    }
  }

  /** Learns of hits on a record, with the same effect. */
  void hit(ValueRecord<K, V> record, int times) {
    if (scale != null) {
      use(record, times);
      return;
    }
    remove(record);
    record.lastUse = now;
    record.place = Place.FAVORED;
    favored.addWarmest(record);
    favoredCount++;
    limitFavored();
  }

  /** Leaves a quarter of the room for new records to prove themselves in. */
  private void limitFavored() {
    ValueRecord<K, V> coldest = favored.coldest();
    if (coldest != null && favoredCount > records.size() - records.size() / 4) {
      remove(coldest);
      enqueue(coldest);
    }
  }

  private void use(ValueRecord<K, V> record, int times) {
    record.lastUse = now;
    try {
      int hits = times;
      if (record.place != Place.RANKED) {
        if (record.place == Place.NOMINATED && appraiser != null) {
          appraiser.reprieve(record);
        }
        remove(record);
        admit(record);
        hits--;
      }
      if (ranking != null && record.place == Place.RANKED && hits > 0) {
        if (appraiser != null) {
          appraiser.hit(record, hits);
        }
        ranking.hit(record, hits);
      }
    } catch (RuntimeException | Error e) {
      if (record.place == Place.NOWHERE) {
        enqueue(record);
      }
      recover(e);
    }
  }

  void remove(ValueRecord<K, V> record) {
    Place place = record.place;
    record.place = Place.NOWHERE;
    if (appraiser != null && (place == Place.RANKED || place == Place.NOMINATED)) {
      appraiser.remove(record, place == Place.NOMINATED);
    }
    if (place == Place.QUEUED) {
      queued.remove(record);
    } else if (place == Place.FAVORED) {
      favored.remove(record);
      favoredCount--;
    } else if (place == Place.COSTLESS) {
      costless.remove(record);
    } else if (place == Place.RANKED && ranking != null) {
      rankedCount--;
      try {
        ranking.remove(record);
      } catch (RuntimeException | Error e) {
        recover(e);
      }
    }
  }

  /**
   * Removes and returns the record to evict next, or null if all are parked.
   *
   * @param forCost whether to leave those that cost nothing until last
   */
  @Nullable ValueRecord<K, V> choose(boolean forCost) {
    while (true) {
      ValueRecord<K, V> record = forCost ? null : costless.coldest();
      if (record == null) {
        record = coldest(forCost);
      }
      if (record != null && forCost && record.cost == 0) {
        remove(record);
        setAside(record);
        continue;
      }
      if (record == null) {
        record = costless.coldest();
      }
      if (record != null) {
        remove(record);
      }
      return record;
    }
  }

  /** Gives a record another of its keys' hashes, lest all that passed through one key collide. */
  void rehash(ValueRecord<K, V> record, int keyHash) {
    boolean ranked = record.place == Place.RANKED;
    if (ranked) {
      remove(record);
    }
    record.keyHash = keyHash;
    if (ranked) {
      use(record, 1);
    }
  }

  void park(ValueRecord<K, V> chosen) {
    chosen.place = Place.PARKED;
  }

  /** Puts a record that is no longer held back at the head of the line, if it was parked. */
  void unpark(ValueRecord<K, V> record) {
    if (record.place == Place.PARKED) {
      putBack(record);
    }
  }

  /** Undoes the choice of a record. */
  void putBack(ValueRecord<K, V> chosen) {
    chosen.place = Place.QUEUED;
    queued.addColdest(chosen);
  }

  private @Nullable ValueRecord<K, V> coldest(boolean forCost) {
    limitFavored();
    if (queued.coldest() == null && favoredCount > 0) {
      return favored.coldest();
    }
    ValueRecord<K, V> chosen =
        queued.coldest() != null || appraiser == null ? null : appraiser.choose(forCost);
    if (chosen != null) {
      return chosen;
    }
    if (queued.coldest() == null && ranking != null && rankedCount > 0) {
      try {
        ValueRecord<K, V> record = ranking.coldest();
        if (record != null && record.place == Place.RANKED) {
          return record;
        }
        dropRanking(); // Caffeine swallowed an error, and has lost track.
      } catch (RuntimeException | Error e) {
        recover(e);
      }
    }
    return queued.coldest();
  }

  private void admit(ValueRecord<K, V> record) {
    if (scale == null) {
      enqueue(record);
      return;
    }
    int weight = scale.weigh(record.cost);
    if (weight == 0) {
      setAside(record);
      return;
    }
    if (ranking == null) {
      ranking = new Ranking<>(scale, this::unrank);
    }
    lightest = Math.min(lightest, weight);
    heaviest = Math.max(heaviest, weight);
    if (appraiser == null && !weighsPlainly && heaviest / 2 >= lightest) {
      startAppraiser(scale);
    }
    if (appraiser != null) {
      appraiser.makeRoomFor(records.size());
      appraiser.add(record);
    }
    record.place = Place.RANKED;
    rankedCount++;
    ranking.add(record);
  }

  private void startAppraiser(Scale current) {
    Appraiser<K, V> started = new Appraiser<>(current);
    for (var r = records.first(); r != null; r = records.after(r)) {
      if (r.place == Place.RANKED) {
        started.adopt(r);
      }
    }
    appraiser = started;
  }

  private void dropAppraiser() {
    Appraiser<K, V> old = appraiser;
    appraiser = null;
    for (var r = old == null ? null : old.anyRecord();
        old != null && r != null;
        r = old.anyRecord()) {
      old.remove(r, r.place == Place.NOMINATED);
      if (r.place == Place.NOMINATED) {
        enqueue(r);
      }
    }
  }

  private void unrank(ValueRecord<K, V> record) {
    if (record.place != Place.RANKED) {
      return;
    }
    rankedCount--;
    if (appraiser == null) {
      enqueue(record);
    } else {
      record.place = Place.NOMINATED;
      appraiser.nominate(record);
    }
  }

  private void enqueue(ValueRecord<K, V> record) {
    record.place = Place.QUEUED;
    queued.addWarmest(record);
  }

  private void setAside(ValueRecord<K, V> record) {
    record.place = Place.COSTLESS;
    costless.addWarmest(record);
  }

  private void dropRanking() {
    dropAppraiser();
    lightest = Integer.MAX_VALUE;
    heaviest = 0;
    ranking = null;
    for (var r = records.first(); r != null && rankedCount > 0; r = records.after(r)) {
      unrank(r);
    }
  }

  private void recover(Throwable failure) {
    dropRanking();
    if (!(failure instanceof OutOfMemoryError)) {
      Log.warn("the eviction policy failed, and was started afresh", failure);
    }
  }
}
