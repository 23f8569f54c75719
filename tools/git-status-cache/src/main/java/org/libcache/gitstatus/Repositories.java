package org.libcache.gitstatus;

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
import org.libcache.gitstatus.Repository.Answer;
import org.libcache.gitstatus.Statistics.Count;

/**
 * The repositories that have been asked about, in a cache by the directory that has {@code .git}. A
 * request holds a lease, so one that is evicted keeps its watches until its last request has ended.
 */
final class Repositories implements AutoCloseable {
  private static final long MOST_BYTES = 512 << 20;

  /** A status is primed when its repository has been still for this long. */
  private static final long SETTLING_NANOS = 300_000_000;

  private final Cache<String, Repository> cache;
  private final Git git;
  private final Watcher watcher;
  private final Statistics statistics;
  private final ExecutorService primers =
      Executors.newCachedThreadPool(Thread.ofPlatform().daemon().factory());

  /** When each repository that awaits priming last changed. */
  private final Map<String, Long> unsettled = new ConcurrentHashMap<>();

  Repositories(Git git, Watcher watcher, Statistics statistics, int most) {
    this.git = git;
    this.watcher = watcher;
    this.statistics = statistics;
    this.cache =
        Cache.create(
            "org.libcache.git-status-cache",
            CacheAttributes.<String, Repository>builder()
                .costLimit(MOST_BYTES)
                .countLimit(most)
                .valueRelease(Repository::close)
                .build());
  }

  /** Returns the status of the work tree that a path is in. */
  Status statusOf(String path) throws IOException {
    long askedAt = System.nanoTime();
    String root = findRoot(path);
    try (Lease<Repository> lease = cache.acquire(root, this::open)) {
      Answer answer = refresh(root, lease, askedAt);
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

  private Loaded<Repository> open(String root) {
    return Loaded.of(new Repository(git.in(root), watcher, null, () -> wake(root)), 1);
  }

  private Answer refresh(String root, Lease<Repository> lease, long askedAt) throws IOException {
    try {
      Answer answer = lease.value().refresh(askedAt);
      statistics.add(Count.INVALIDATIONS, answer.touched());
      statistics.add(Count.EFFECTIVE_INVALIDATIONS, answer.wasDropped() ? 1 : 0);
      if (!answer.isHit()) {
        lease.setCost(lease.value().cost());
      }
      return answer;
    } catch (Git.NoRepository e) {
      cache.invalidate(root);
      throw e;
    }
  }

  /** Like git, it does not look beyond the file system that the path is in. */
  private String findRoot(String path) throws Git.NoRepository {
    String resolved = path.startsWith("/") && path.indexOf('\0') < 0 ? Disk.resolve(path) : null;
    if (resolved != null) {
      Stat start = Stat.of(resolved);
      String directory = start.isDirectory() ? Disk.asDirectory(resolved) : Disk.parent(resolved);
      long device = Stat.of(directory).device();
      for (;
          !directory.isEmpty() && Stat.of(directory).device() == device;
          directory = Disk.parent(directory)) {
        if (Stat.of(directory + ".git").exists()) {
          return directory;
        }
      }
    }
    // It may have been in one whose parent was moved, which no watch tells of.
    for (String gone = Disk.asDirectory(path);
        resolved == null && !gone.isEmpty();
        gone = Disk.parent(gone)) {
      if (!Stat.of(gone).exists()) {
        cache.invalidate(gone);
      }
    }
    throw new Git.NoRepository();
  }

  private void wake(String root) {
    if (unsettled.put(root, System.nanoTime()) == null) {
      try {
        primers.execute(() -> primeOnceSettled(root));
      } catch (OutOfMemoryError noThread) {
        unsettled.remove(root); // The watcher must go on with its events.
      }
    }
  }

  private void primeOnceSettled(String root) {
    for (Long changedAt = unsettled.get(root); changedAt != null; changedAt = unsettled.get(root)) {
      long left = changedAt + SETTLING_NANOS - System.nanoTime();
      if (left > 0) {
        LockSupport.parkNanos(left);
        continue;
      }
      try {
        prime(root);
      } catch (IOException | RuntimeException | OutOfMemoryError e) {
        // The next request will meet it again, and report it.
      }
      if (unsettled.remove(root, changedAt)) {
        return;
      }
    }
  }

  private void prime(String root) throws IOException {
    if (!Stat.of(root + ".git").exists()) {
      cache.invalidate(root);
    }
    try (Lease<Repository> lease = cache.acquireIfPresent(root)) {
      if (lease != null) {
        boolean isHit = refresh(root, lease, System.nanoTime()).isHit();
        statistics.count(Count.PRIMES);
        statistics.add(Count.EFFECTIVE_PRIMES, isHit ? 0 : 1);
      }
    }
  }
}
