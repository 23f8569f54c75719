package org.libcache.core.expiry;

import static java.time.temporal.ChronoField.MICRO_OF_SECOND;

import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The two kinds of time. In memory a key has a <em>deadline</em>, by a clock that never steps. A
 * tier outlives the process, so it stores an <em>expiry</em>, in milliseconds since 1970.
 */
public interface Clock extends InstantSource {
  /** The deadline, and the expiry, of what lasts for ever. */
  long NEVER = Long.MAX_VALUE;

  /** A century. */
  long LONGEST_MILLIS = 100 * 366 * 86_400_000L;

  /** Its {@link #nanos} are Linux's {@code CLOCK_MONOTONIC}, which is how C reads deadlines. */
  Clock SYSTEM =
      new Clock() {
        @Override
        public long nanos() {
          return System.nanoTime();
        }

        @Override
        public Instant instant() {
          return Instant.now();
        }
      };

  long nanos();

  /** In this and the next, 0 means never. */
  default long deadlineAfter(long millis) {
    return millis == 0 ? NEVER : plusMillis(nanos(), millis);
  }

  default long expiryAfter(long millis) {
    long expiry = millis == 0 ? NEVER : millis() + millis;
    return expiry < 0 ? NEVER : expiry;
  }

  /** Returns the deadline that comes when this expiry does, unless the wall clock steps. */
  default long deadlineAt(long expiry) {
    if (expiry == NEVER) {
      return NEVER;
    }
    long nanos = nanos();
    Instant now = instant();
    long millisLeft = Math.max(expiry, now.toEpochMilli()) - now.toEpochMilli();
    return plusMillis(nanos - now.get(MICRO_OF_SECOND) % 1000 * 1000L, millisLeft);
  }

  /** Returns a time to live in whole milliseconds, or 0 for none. */
  static long millisOf(@Nullable Duration duration) {
    return duration == null ? 0 : Math.max(1, TimeUnit.MILLISECONDS.convert(duration));
  }

  /** Anything longer is for ever, which keeps the sum from wrapping. */
  private static long plusMillis(long nanos, long millis) {
    return millis > LONGEST_MILLIS ? NEVER : nanos + millis * 1_000_000;
  }
}
