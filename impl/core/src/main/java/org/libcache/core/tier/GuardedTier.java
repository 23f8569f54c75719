package org.libcache.core.tier;

import java.io.IOException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.libcache.TierStats;
import org.libcache.core.expiry.Clock;
import org.libcache.core.support.Log;
import org.libcache.tier.Tier;

/**
 * A tier that may fail without harm. Nothing is thrown: a failure is counted, the first of a run is
 * logged, and that kind of operation rests for a while.
 *
 * <p>A removal that fails is remembered. Its key is neither read nor written until it has been made
 * up for. If there are too many, that goes for every key until the tier has been cleared.
 *
 * <p>A tier is <em>shared</em> if it reports changes. Its removals never rest, since other hosts
 * must hear of them, and it fails at once by itself. They are made up for in the background.
 */
public final class GuardedTier {
  static final int MAX_MISSED = 4096;

  /** Clearing a shared tier costs every host its values. */
  private static final int MAX_MISSED_IF_SHARED = 65_536;

  private static final long FIRST_REST_NANOS = 50_000_000L;
  private static final long LONGEST_REST_NANOS = 10_000_000_000L;

  enum Outcome {
    DONE,

    /** There was nothing to read or remove, or the value did not fit. */
    NOTHING,
    FAILED
  }

  private record Counts(long hits, long misses, long writes, long rejections, long errors)
      implements TierStats {}

  private interface Action {
    boolean run() throws IOException;
  }

  /** Reads, writes and removals fail apart: a full or read-only store still serves reads. */
  private final class Health {
    private volatile long restNanos;
    private volatile long restEnd;

    boolean isResting() {
      return restNanos != 0 && clock.getAsLong() - restEnd < 0;
    }

    Outcome attempt(Action action) {
      try {
        boolean done = action.run();
        restNanos = 0;
        return done ? Outcome.DONE : Outcome.NOTHING;
      } catch (OutOfMemoryError e) {
        return failed();
      } catch (IOException | RuntimeException | Error e) {
        lastFailure = e;
        if (rest()) {
          Log.warn(describeFailure() + "; the cache goes on without it for now", null);
        }
        return failed();
      }
    }

    /** Says whether this failure is the first of a run. Calls that fail together count once. */
    private boolean rest() {
      synchronized (restLock) {
        boolean isFirst = reads.restNanos == 0 && puts.restNanos == 0 && removals.restNanos == 0;
        if (!isResting()) {
          long rest = Math.min(Math.max(2 * restNanos, FIRST_REST_NANOS), LONGEST_REST_NANOS);
          restEnd = clock.getAsLong() + rest;
          restNanos = rest;
        }
        return isFirst;
      }
    }
  }

  /** The tier's time to live, or 0 for none. */
  final long millisToLive;

  private final Tier tier;
  private final String name;
  private final LongSupplier clock;
  private final Object restLock = new Object();
  private final Health reads = new Health();
  private final Health puts = new Health();
  private final Health removals = new Health();
  private final MissedRemovals missed = new MissedRemovals();
  private final AtomicLong hits = new AtomicLong();
  private final AtomicLong misses = new AtomicLong();
  private final AtomicLong writes = new AtomicLong();
  private final AtomicLong rejections = new AtomicLong();
  private final AtomicLong errors = new AtomicLong();
  private final AtomicBoolean warnedOfRefusal = new AtomicBoolean();
  private volatile boolean isShared;
  private volatile @Nullable Throwable lastFailure;
  private volatile boolean warnedOfCodec;

  public GuardedTier(Tier tier, String name, LongSupplier clock) {
    this.millisToLive = Clock.millisOf(tier.timeToLive());
    this.tier = tier;
    this.name = name;
    this.clock = clock;
  }

  /** Says whether the tier is shared, and so will tell the watcher of changes. */
  boolean watch(Tier.Watcher watcher) {
    isShared = tier.watch(watcher);
    return isShared;
  }

  boolean isShared() {
    return isShared;
  }

  /** Reads into the array's one element. */
  Outcome get(byte[] key, Tier.@Nullable Stored[] found) {
    Outcome outcome =
        !isTrusted(key) || reads.isResting() ? failed() : reads.attempt(() -> read(key, found));
    if (outcome != Outcome.FAILED) {
      (outcome == Outcome.DONE ? hits : misses).incrementAndGet();
    }
    return outcome;
  }

  /** Says whether a put is worth encoding for. If it is not, that counts as a failure. */
  boolean mayPut(byte[] key, boolean insist) {
    return (isTrusted(key) && (insist || !puts.isResting())) || failed() != Outcome.FAILED;
  }

  Outcome put(byte[] key, byte[] value, long expiresAt) {
    Outcome outcome = puts.attempt(() -> write(key, value, expiresAt));
    if (outcome != Outcome.FAILED) {
      (outcome == Outcome.DONE ? writes : rejections).incrementAndGet();
    }
    return outcome;
  }

  /** With {@code insist}, tries even if removals are resting. */
  Outcome remove(byte[] key, boolean insist) {
    Outcome outcome;
    if (insist || isShared || !removals.isResting()) {
      outcome = removals.attempt(() -> tier.remove(key));
    } else {
      // New keys must not use up the set, or a read-only tier would soon be bypassed.
      boolean absent =
          !reads.isResting() && reads.attempt(() -> tier.get(key) != null) == Outcome.NOTHING;
      outcome = absent ? Outcome.NOTHING : failed();
    }
    if (outcome == Outcome.FAILED) {
      missed.add(key, isShared ? MAX_MISSED_IF_SHARED : MAX_MISSED);
    }
    return outcome;
  }

  /** Has the tier cleared before it is next read or written. */
  void distrust() {
    missed.addAll();
  }

  /** This and the next say whether they succeeded. */
  boolean flush() {
    return repair() && puts.attempt(this::flushTier) != Outcome.FAILED;
  }

  boolean close() {
    return puts.attempt(this::closeTier) != Outcome.FAILED;
  }

  /** Makes up for the removals that were missed, and says whether it could. */
  boolean repair() {
    return missed.repair(
        () -> removals.attempt(this::clearTier) != Outcome.FAILED,
        key -> removals.attempt(() -> tier.remove(key)) != Outcome.FAILED);
  }

  /** Says whether there is a repair to make, and it is time to try. */
  boolean wantsRepair() {
    return !missed.isEmpty() && !removals.isResting();
  }

  void stopResting() {
    reads.restNanos = 0;
    puts.restNanos = 0;
    removals.restNanos = 0;
  }

  void codecFailed(Throwable failure) {
    failed();
    lastFailure = failure;
    if (!warnedOfCodec) {
      warnedOfCodec = true;
      Log.warn("a codec of the tier " + name + " threw; later failures are only counted", failure);
    }
  }

  String describeFailure() {
    Throwable failure = lastFailure;
    return "the tier "
        + name
        + " failed: "
        + (failure instanceof IOException ? failure.getMessage() : failure);
  }

  TierStats stats() {
    return new Counts(hits.get(), misses.get(), writes.get(), rejections.get(), errors.get());
  }

  private boolean isTrusted(byte[] key) {
    if (!isShared && wantsRepair()) {
      repair();
    }
    return !missed.includes(key);
  }

  private Outcome failed() {
    errors.incrementAndGet();
    return Outcome.FAILED;
  }

  private boolean read(byte[] key, Tier.@Nullable Stored[] into) throws IOException {
    into[0] = tier.get(key);
    return into[0] != null;
  }

  /** A value that has expired on its way is no news. */
  private boolean write(byte[] key, byte[] value, long expiresAt) throws IOException {
    boolean isKept = tier.put(key, value, expiresAt);
    if (!isKept && expiresAt > System.currentTimeMillis() && !warnedOfRefusal.getAndSet(true)) {
      Log.warn(
          ("the tier " + name + " refused a value of " + value.length + " bytes: ")
              + tier.whyRefused(key, value, expiresAt)
              + ". It stays in memory only, and later refusals are only counted",
          null);
    }
    return isKept;
  }

  private boolean clearTier() throws IOException {
    tier.clear();
    return true;
  }

  private boolean flushTier() throws IOException {
    tier.flush();
    return true;
  }

  private boolean closeTier() throws IOException {
    tier.close();
    return true;
  }
}
