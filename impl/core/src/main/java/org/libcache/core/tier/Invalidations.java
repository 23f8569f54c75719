package org.libcache.core.tier;

import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import org.libcache.core.rules.MemoryCache;
import org.libcache.core.support.BackgroundTask;
import org.libcache.core.support.CallbackScope;
import org.libcache.tier.Tier;

/**
 * Acts on what a shared tier reports. The tier's thread only marks {@link Watches}. The rest is
 * done by three tasks, so that none delays another: dropping stale keys from memory, which runs
 * callbacks; removing them from the cache's other tiers, which would bring them back; and making up
 * for removals that the shared tier missed.
 */
final class Invalidations implements Tier.Watcher {
  /** When more keys than this wait to be removed from the other tiers, those are cleared. */
  private static final int MAX_WAITING = 1 << 16;

  private final CallbackScope scope;
  private final MemoryCache memory;
  private final TierChain<?> tiers;
  private final GuardedTier shared;
  private final Watches watches;
  private final BlockingQueue<byte[]> waiting = new LinkedBlockingQueue<>(MAX_WAITING);
  private final AtomicBoolean allAreWaiting = new AtomicBoolean();
  private final BackgroundTask dropping = new BackgroundTask("libcache-stale", this::drop);
  private final BackgroundTask mending = new BackgroundTask("libcache-mend", this::mend);
  private final BackgroundTask repairing = new BackgroundTask("libcache-repair", this::repair);

  Invalidations(
      CallbackScope scope,
      MemoryCache memory,
      TierChain<?> tiers,
      GuardedTier shared,
      Watches watches) {
    this.scope = scope;
    this.memory = memory;
    this.tiers = tiers;
    this.shared = shared;
    this.watches = watches;
  }

  @Override
  public void changed(byte[] key) {
    watches.mark(key, false);
    if (tiers.count() > 1 && !waiting.offer(key.clone())) {
      allAreWaiting.set(true);
    }
    catchUp();
  }

  @Override
  public void changedAll() {
    watches.markAll(false);
    allAreWaiting.set(tiers.count() > 1);
    catchUp();
  }

  @Override
  public void recovered() {
    shared.stopResting();
    catchUp();
  }

  /** Starts whatever there is to do. Only for the library's threads. */
  void catchUp() {
    if (watches.anyStale()) {
      dropping.request();
    }
    if (allAreWaiting.get() || !waiting.isEmpty()) {
      mending.request();
    }
    if (shared.wantsRepair()) {
      repairing.request();
    }
  }

  /** Works in batches, between which other calls get the lock, and a C host may begin to exit. */
  private void drop() {
    AtomicBoolean hasMore = new AtomicBoolean(true);
    while (hasMore.getAndSet(false)) {
      scope.run(() -> hasMore.set(memory.scans.dropSomeStale(watches::nextStale)));
    }
  }

  /** What was read from another tier just before it was removed there is stale too. */
  private void mend() {
    if (allAreWaiting.getAndSet(false)) {
      waiting.clear();
      tiers.clearOthers(() -> watches.markAll(true));
    }
    for (int i = waiting.size(); i > 0; i--) {
      byte[] key = waiting.remove();
      tiers.removeFromOthers(key, () -> watches.mark(key, true));
    }
    if (watches.anyStale()) {
      dropping.request();
    }
  }

  private void repair() {
    if (shared.wantsRepair() && !memory.isDestroyed()) {
      shared.repair();
    }
  }
}
