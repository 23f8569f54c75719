package org.libcache.core;

import org.jspecify.annotations.Nullable;

/**
 * Chooses what to evict next. Whether to evict is for {@link Contents} to say. Every method needs
 * the cache's lock, and none can fail.
 *
 * <p>With a limit, records are ranked by Caffeine. Those that it turns away wait in a queue until
 * their room is needed, and are ranked again if they are hit first. With no limit there is nothing
 * for Caffeine to fit, and the queue alone keeps every record, in order of use. It takes over in
 * the same way if Caffeine runs out of memory.
 */
final class Evictor<K, V extends @Nullable Object> {
  /** Where a record is. */
  enum Place {
    /** It has no key, or is oversized, or has just been chosen. */
    NOWHERE,
    RANKED,
    QUEUED,

    /** Queued apart, because evicting it does nothing for the cost limit. */
    COSTLESS,

    /** Chosen while it was held. Out of the way until it is hit or let go. */
    PARKED
  }

  private final Table<ValueRecord<K, V>> records;
  private final RecordQueue<K, V> queued = new RecordQueue<>();
  private final RecordQueue<K, V> costless = new RecordQueue<>();
  private @Nullable Scale scale;
  private @Nullable Ranking<K, V> ranking;
  private long rankedCount;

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
      } else {
        ranking.all().forEach(this::unrank);
        dropRanking();
      }
    } catch (RuntimeException | Error e) {
      recover(e);
    }
  }

  /** Learns that a record was set or hit, which also brings it in from nowhere or from parking. */
  void use(ValueRecord<K, V> record, int times) {
    try {
      int hits = times;
      if (record.place != Place.RANKED) {
        remove(record);
        admit(record);
        hits--;
      }
      if (ranking != null && record.place == Place.RANKED) {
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
    if (place == Place.QUEUED) {
      queued.remove(record);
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
        record = coldest();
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
      record.place = Place.QUEUED;
      queued.addColdest(record);
    }
  }

  private @Nullable ValueRecord<K, V> coldest() {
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
      ranking = new Ranking<>(scale.maximum(), this::unrank);
    }
    record.place = Place.RANKED;
    rankedCount++;
    ranking.add(record, weight);
  }

  private void unrank(ValueRecord<K, V> record) {
    if (record.place == Place.RANKED) {
      rankedCount--;
      enqueue(record);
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
