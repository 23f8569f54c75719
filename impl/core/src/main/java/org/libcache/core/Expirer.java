package org.libcache.core;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Expiry;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.libcache.tier.Tier;

/**
 * Keeps the time, and finds entries that have expired unnoticed, on Caffeine's timer wheel. That is
 * only housekeeping: every lookup checks its own entry, so one that this loses is still not served.
 * Methods need the cache's lock unless they say not.
 */
final class Expirer<K, V extends @Nullable Object> {
  /** The wall clock, because expiry is stored in tiers. Tests replace it. */
  LongSupplier clock = System::currentTimeMillis;

  volatile long defaultMillis;

  private final Queue<Terms<K, V>> due = new ArrayDeque<>(1);
  private volatile @Nullable Cache<Terms<K, V>, Boolean> wheel;

  /** Returns the expiry for a time to live, of which 0 means the cache's own. Needs no lock. */
  long expiryAfter(long millis) {
    long chosen = millis == 0 ? defaultMillis : millis;
    long expiry = chosen <= 0 ? Tier.NEVER : clock.getAsLong() + chosen;
    return expiry < 0 ? Tier.NEVER : expiry;
  }

  /** Needs no lock. */
  boolean hasExpired(@Nullable Terms<K, V> terms) {
    return terms != null && terms.expires() && clock.getAsLong() >= terms.expiresAt;
  }

  /** Needs no lock. */
  boolean isInUse() {
    var current = wheel;
    return current != null && current.estimatedSize() > 0;
  }

  void add(Terms<K, V> terms) {
    try {
      var current = wheel;
      if (current == null) {
        current = newWheel();
        wheel = current;
      }
      current.put(terms, true);
    } catch (OutOfMemoryError e) {
      // The entry will go when it is looked up or evicted.
    }
  }

  void remove(Terms<K, V> terms) {
    try {
      if (wheel != null) {
        wheel.invalidate(terms);
      }
    } catch (OutOfMemoryError e) {
      // The wheel will drop it in time, and it has no entry by then.
    }
  }

  /** Makes the wheel catch up with the clock, which adding and removing also do. */
  void advance() {
    if (wheel != null) {
      wheel.cleanUp();
    }
  }

  /** Returns an entry that has expired, if it knows of one. */
  @Nullable Entry<K, V> nextExpired() {
    for (var terms = due.poll(); terms != null; terms = due.poll()) {
      Entry<K, V> entry = terms.entry;
      if (entry != null && hasExpired(terms)) {
        return entry;
      }
    }
    return null;
  }

  private Cache<Terms<K, V>, Boolean> newWheel() {
    return Caffeine.newBuilder()
        .executor(Runnable::run)
        .ticker(() -> TimeUnit.MILLISECONDS.toNanos(clock.getAsLong()))
        .expireAfter(
            Expiry.<Terms<K, V>, Boolean>creating(
                (terms, unused) ->
                    Duration.ofMillis(Math.max(1, terms.expiresAt - clock.getAsLong() + 1))))
        .<Terms<K, V>, Boolean>evictionListener(
            (terms, unused, cause) -> {
              if (terms != null) {
                due.add(terms);
              }
            })
        .build();
  }

  /** Returns a time to live in whole milliseconds, or 0 for none. */
  static long millis(@Nullable Duration duration) {
    if (duration == null) {
      return 0;
    }
    return Math.max(1, TimeUnit.MILLISECONDS.convert(duration));
  }
}
