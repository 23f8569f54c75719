package org.libcache.core.expiry;

import java.time.Instant;
import java.time.InstantSource;
import java.util.Objects;
import org.libcache.core.support.Log;

/** Both kinds of time from a source of the user's. It is read in the midst of changes. */
public final class UserClock implements Clock {
  /** With the longest time to live added, this still fits in a long as nanoseconds. */
  private static final long MOST_SECONDS = 140L * 366 * 86_400;

  private final InstantSource source;
  private final Instant origin;
  private volatile Instant latest;
  private volatile boolean hasFailed;

  public UserClock(InstantSource source) {
    this.source = source;
    origin = latest = read();
  }

  @Override
  public long nanos() {
    Instant now = instant();
    long seconds = now.getEpochSecond() - origin.getEpochSecond();
    return Math.max(-MOST_SECONDS, Math.min(seconds, MOST_SECONDS)) * 1_000_000_000 + now.getNano();
  }

  /** Stands still if the source fails. */
  @Override
  public Instant instant() {
    try {
      Instant now = read();
      if (now.getEpochSecond() != latest.getEpochSecond()) {
        latest = now;
      }
      return now;
    } catch (RuntimeException | Error e) {
      if (!hasFailed) {
        hasFailed = true;
        Log.warn("a cache's clock threw, so its time stands still", e);
      }
      return latest;
    }
  }

  private Instant read() {
    return Objects.requireNonNull(source.instant(), "the clock gave null");
  }
}
