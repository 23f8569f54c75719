package org.libcache.gitstatus.status;

import java.io.IOException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.locks.LockSupport;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Lease;
import org.libcache.Loaded;
import org.libcache.gitstatus.git.Git;
import org.libcache.gitstatus.status.Repository.Answer;
import org.libcache.gitstatus.status.Statistics.Count;
import org.libcache.gitstatus.system.Disk;
import org.libcache.gitstatus.system.Heap;
import org.libcache.gitstatus.system.Stat;
import org.libcache.gitstatus.watch.Watcher;

/**
 * The repositories that have been asked about, in a cache by their locations. A request holds a
 * lease, so one that is evicted keeps its watches until its last request has ended.
 */
public final class Repositories implements AutoCloseable {
  /** The user's settings say to leave a repository out. */
  public static final class LeftOut extends IOException {
    private static final long serialVersionUID = 1;
  }

  private static final long MOST_BYTES = 512 << 20;

  /** A status is primed when its repository has been still for this long. */
  private static final long SETTLING_NANOS = 300_000_000;

  private final Cache<Location, Repository> cache;
  private final Git git;
  private final Watcher watcher;
  private final Statistics statistics;
  private final ExecutorService primers =
      Executors.newCachedThreadPool(Thread.ofPlatform().daemon().factory());

  /** When each repository that awaits priming last changed. */
  private final Map<Location, Long> unsettled = new ConcurrentHashMap<>();

  public Repositories(Git git, Watcher watcher, Statistics statistics, int most) {
    this.git = git;
    this.watcher = watcher;
    this.statistics = statistics;
    this.cache =
        Cache.create(
            "org.libcache.git-status-cache",
            CacheAttributes.<Location, Repository>builder()
                .costLimit(MOST_BYTES)
                .countLimit(most)
                .valueRelease(Repository::close)
                .build());
  }

  /** Returns the status of the work tree that a path is in. */
  public Status statusOf(Query query) throws IOException {
    long askedAt = System.nanoTime();
    Location location = find(query);
    try (Lease<Repository> lease = cache.acquire(location, this::open)) {
      Answer answer = refresh(location, lease, askedAt);
      statistics.count(answer.isHit() ? Count.HITS : Count.MISSES);
      return answer.status();
    } catch (IOException e) {
      if (!(e instanceof Git.NoRepository)) {
        statistics.count(Count.MISSES);
      }
      throw e;
    }
  }

  @Override
  public void close() {
    cache.close();
  }

  private Loaded<Repository> open(Location location) {
    return Loaded.of(new Repository(git, location, watcher, null, () -> wake(location)), 1);
  }

  private Answer refresh(Location location, Lease<Repository> lease, long askedAt)
      throws IOException {
    try {
      Answer answer = lease.value().refresh(askedAt);
      statistics.add(Count.INVALIDATIONS, answer.touched());
      statistics.add(Count.EFFECTIVE_INVALIDATIONS, answer.wasDropped() ? 1 : 0);
      if (!answer.isHit()) {
        lease.setCost(lease.value().cost());
      }
      return answer;
    } catch (Git.NoRepository e) {
      cache.invalidate(location);
      throw e;
    }
  }

  private Location find(Query query) throws Git.NoRepository {
    try {
      return Location.find(query);
    } catch (Git.NoRepository e) {
      // It may have been in one whose parent was moved, which no watch tells of.
      for (String gone = Disk.asDirectory(query.path());
          !gone.isEmpty() && !Stat.of(gone).exists();
          gone = Disk.parent(gone)) {
        cache.invalidate(new Location(gone));
      }
      throw e;
    }
  }

  private void wake(Location location) {
    if (unsettled.put(location, System.nanoTime()) == null) {
      try {
        primers.execute(() -> primeOnceSettled(location));
      } catch (OutOfMemoryError noThread) {
        unsettled.remove(location); // The watcher must go on with its events.
      }
    }
  }

  private void primeOnceSettled(Location location) {
    for (Long changedAt = unsettled.get(location);
        changedAt != null;
        changedAt = unsettled.get(location)) {
      long left = changedAt + SETTLING_NANOS - System.nanoTime();
      if (left > 0) {
        LockSupport.parkNanos(left);
        continue;
      }
      try {
        prime(location);
        Heap.trimIfGrown();
      } catch (IOException | RuntimeException | OutOfMemoryError e) {
        // The next request will meet it again, and report it.
      }
      if (unsettled.remove(location, changedAt)) {
        return;
      }
    }
  }

  private void prime(Location location) throws IOException {
    if (!Stat.of(location.dotGit()).exists()) {
      cache.invalidate(location);
    }
    try (Lease<Repository> lease = cache.acquireIfPresent(location)) {
      if (lease != null) {
        boolean isHit = refresh(location, lease, System.nanoTime()).isHit();
        statistics.count(Count.PRIMES);
        statistics.add(Count.EFFECTIVE_PRIMES, isHit ? 0 : 1);
      }
    }
  }
}
