package org.libcache.core;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/**
 * Shares one order out among the caches. None loses more than the order's fraction of its values,
 * since a value of one cache may be a million times the size of another's.
 */
final class Shedding {
  private static final class Share {
    final Face face;
    long values;
    long age = Relief.NO_AGE;

    Share(Face face) {
      this.face = face;
    }
  }

  private final List<Share> shares = new ArrayList<>();
  private final Shortage.Order order;
  private final long now;

  /** The number of caches that have given their whole share. */
  private int done;

  Shedding(List<Face> faces, Shortage.Order order, long now) {
    this.order = order;
    this.now = now;
    for (Face face : faces) {
      Share share = new Share(face);
      share.values = face.engine().memory().relief.valuesToShed(order);
      if (share.values > 0) {
        findAge(share);
      }
      if (share.age != Relief.NO_AGE) {
        shares.add(share);
      }
    }
    shares.sort(Comparator.<Share>comparingLong(share -> share.age).reversed());
  }

  /**
   * Takes the whole shares of the next caches in order of coldness: one at first, and more as calls
   * go on. From the others it takes what is colder than the last of those keeps. Says whether that
   * spared any.
   */
  boolean shedColdest() {
    int end = Math.min(done + Math.max(1, done / 2), shares.size());
    if (done == end) {
      return false;
    }
    for (; done < end; done++) {
      shed(shares.get(done), 0);
    }
    Share last = shares.get(end - 1);
    long ageBefore = last.age;
    findAge(last);
    boolean spared = false;
    for (Share share : shares.subList(end, shares.size())) {
      shed(share, last.age == Relief.NO_AGE ? ageBefore : last.age);
      spared |= share.values > 0;
    }
    return spared;
  }

  private void findAge(Share share) {
    share.face.run(() -> share.age = share.face.engine().memory().relief.coldestAge(now));
  }

  /** In batches, so that other threads get the lock, and a face may call a halt. */
  private void shed(Share share, long leastAge) {
    Relief<?, ?> relief = share.face.engine().memory().relief;
    for (boolean more = true; more && share.values > 0; ) {
      long batch = Math.min(share.values, Relief.BATCH);
      long left = share.values - batch;
      share.face.run(() -> share.values -= relief.shed(batch, order.critical(), leastAge, now));
      more = share.values == left;
    }
  }
}
