package org.libcache.core.pressure;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.libcache.core.rules.Shedder;

/**
 * Shares one order out among the caches. None loses more than the order's fraction of its values,
 * since a value of one cache may be a million times the size of another's.
 */
final class Shedding {
  private static final class Share {
    final MonitoredCache cache;
    long entries;
    long age = Shedder.NO_AGE;

    Share(MonitoredCache cache) {
      this.cache = cache;
    }
  }

  private final List<Share> shares = new ArrayList<>();
  private final Shortage.Order order;
  private final long now;
  private final Runnable betweenTurns;

  /** The number of caches that have given their whole share. */
  private int done;

  Shedding(List<MonitoredCache> caches, Shortage.Order order, long now, Runnable betweenTurns) {
    this.betweenTurns = betweenTurns;
    this.order = order;
    this.now = now;
    for (MonitoredCache cache : caches) {
      Share share = new Share(cache);
      share.entries = order.shareOf(cache.shedder().entries());
      if (share.entries > 0) {
        findAge(share);
      }
      if (share.age != Shedder.NO_AGE) {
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
      shed(share, last.age == Shedder.NO_AGE ? ageBefore : last.age);
      spared |= share.entries > 0;
    }
    return spared;
  }

  private void findAge(Share share) {
    share.cache.scope().run(() -> share.age = share.cache.shedder().coldestAge(now));
  }

  /** In turns, so that other threads get the lock, and a cache may call a halt. */
  private void shed(Share share, long leastAge) {
    Shedder shedder = share.cache.shedder();
    for (long before = -1; share.entries > 0 && share.entries != before; ) {
      before = share.entries;
      share
          .cache
          .scope()
          .run(() -> share.entries -= shedder.shed(share.entries, order.critical(), leastAge, now));
      betweenTurns.run();
    }
  }
}
