package org.libcache.core;

import java.time.Instant;
import java.util.function.LongSupplier;
import org.libcache.core.expiry.Clock;

/** Both kinds of time, in milliseconds that a test sets. */
record FakeClock(LongSupplier steady, LongSupplier wall) implements Clock {
  @Override
  public long nanos() {
    return steady.getAsLong() * 1_000_000;
  }

  @Override
  public Instant instant() {
    return Instant.ofEpochMilli(wall.getAsLong());
  }
}
