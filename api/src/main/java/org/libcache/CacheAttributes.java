package org.libcache;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.time.InstantSource;
import java.util.concurrent.Executor;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.ToLongBiFunction;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * The callbacks and first limits of a cache. All are optional. Immutable, so caches may share one.
 *
 * <p>Callbacks run before the call that caused them returns; those that memory pressure or another
 * host's change causes may run on a thread of the library's. Hash and equality run on many threads
 * at once. The others run one at a time, under the cache's lock, so they need no locks of their own
 * and should be quick. A callback that calls its own cache gets {@code EDEADLK}, though it may
 * close a lease. It may call other caches, if the calls form no cycle. The {@link RemovalListener}
 * is no callback, and has none of these limits.
 *
 * <p>If hash, equality or a retain callback throws, the call fails and the cache is unchanged. What
 * the others throw is logged to the {@link System.Logger} named {@code org.libcache}, and the call
 * completes.
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 */
public final class CacheAttributes<K, V extends @Nullable Object> {
  private final @Nullable ToLongFunction<? super K> keyHash;
  private final @Nullable BiPredicate<? super K, ? super K> keyEquality;
  private final @Nullable Function<? super K, ? extends @Nullable K> keyRetain;
  private final @Nullable Release<? super K> keyRelease;
  private final @Nullable Consumer<? super V> valueRetain;
  private final @Nullable Release<? super V> valueRelease;
  private final @Nullable Consumer<? super V> makePurgeable;
  private final @Nullable Predicate<? super V> makeNonpurgeable;
  private final long costLimit;
  private final long countLimit;
  private final long minimumCount;
  private final boolean plainWeighting;
  private final boolean reportLeaks;
  private final boolean strictLimits;
  private final @Nullable Duration timeToLive;
  private final @Nullable Duration timeToIdle;
  private final @Nullable ToLongBiFunction<? super K, ? super V> cost;
  private final @Nullable RemovalListener<? super K, ? super V> removalListener;
  private final @Nullable Executor releaseExecutor;
  private final @Nullable InstantSource clock;

  private CacheAttributes(Builder<K, V> builder) {
    keyHash = builder.keyHash;
    keyEquality = builder.keyEquality;
    keyRetain = builder.keyRetain;
    keyRelease = builder.keyRelease;
    valueRetain = builder.valueRetain;
    valueRelease = builder.valueRelease;
    makePurgeable = builder.makePurgeable;
    makeNonpurgeable = builder.makeNonpurgeable;
    costLimit = builder.costLimit;
    countLimit = builder.countLimit;
    minimumCount = builder.minimumCount;
    plainWeighting = builder.plainWeighting;
    reportLeaks = builder.reportLeaks;
    strictLimits = builder.strictLimits;
    timeToLive = builder.timeToLive;
    timeToIdle = builder.timeToIdle;
    cost = builder.cost;
    removalListener = builder.removalListener;
    releaseExecutor = builder.releaseExecutor;
    clock = builder.clock;
  }

  /** Returns a builder with no callbacks and no limits. */
  public static <K, V extends @Nullable Object> Builder<K, V> builder() {
    return new Builder<>();
  }

  /** Returns the hash callback, if there is one. */
  public @Nullable ToLongFunction<? super K> keyHash() {
    return keyHash;
  }

  /** Returns the equality callback, if there is one. */
  public @Nullable BiPredicate<? super K, ? super K> keyEquality() {
    return keyEquality;
  }

  /** Returns the key retain callback, if there is one. */
  public @Nullable Function<? super K, ? extends @Nullable K> keyRetain() {
    return keyRetain;
  }

  /** Returns the key release callback, if there is one. */
  public @Nullable Release<? super K> keyRelease() {
    return keyRelease;
  }

  /** Returns the value retain callback, if there is one. */
  public @Nullable Consumer<? super V> valueRetain() {
    return valueRetain;
  }

  /** Returns the value release callback, if there is one. */
  public @Nullable Release<? super V> valueRelease() {
    return valueRelease;
  }

  /** Returns the make-purgeable callback, if there is one. */
  public @Nullable Consumer<? super V> makePurgeable() {
    return makePurgeable;
  }

  /** Returns the make-nonpurgeable callback, if there is one. */
  public @Nullable Predicate<? super V> makeNonpurgeable() {
    return makeNonpurgeable;
  }

  /** Returns the cost limit that a cache starts with, or 0 for none. */
  public long costLimit() {
    return costLimit;
  }

  /** Returns the count limit that a cache starts with, or 0 for none. */
  public long countLimit() {
    return countLimit;
  }

  /** Returns the minimum count that a cache starts with. */
  public long minimumCount() {
    return minimumCount;
  }

  /** Says whether cost has no say in what is evicted. */
  public boolean plainWeighting() {
    return plainWeighting;
  }

  /** Says whether leases that are never closed are reported. */
  public boolean reportLeaks() {
    return reportLeaks;
  }

  /** Returns how long a key lasts after it is set, if not for ever. */
  public @Nullable Duration timeToLive() {
    return timeToLive;
  }

  /** Returns how long a key lasts after its last use, if not for ever. */
  public @Nullable Duration timeToIdle() {
    return timeToIdle;
  }

  /** Says whether a set or a load fails rather than pass a limit. */
  public boolean strictLimits() {
    return strictLimits;
  }

  /** Returns the cost function, if there is one. */
  public @Nullable ToLongBiFunction<? super K, ? super V> cost() {
    return cost;
  }

  /** Returns the removal listener, if there is one. */
  public @Nullable RemovalListener<? super K, ? super V> removalListener() {
    return removalListener;
  }

  /** Returns the executor that releases values, if there is one. */
  public @Nullable Executor releaseExecutor() {
    return releaseExecutor;
  }

  /** Returns the clock, if it is not the system's. */
  public @Nullable InstantSource clock() {
    return clock;
  }

  static Duration positive(String what, Duration duration) {
    if (requireNonNull(duration, what).isNegative() || duration.isZero()) {
      throw new IllegalArgumentException(what + " is not positive: " + duration);
    }
    return duration;
  }

  /**
   * Disposes of a key or a value. It may throw, so that a {@code close} method can serve as one.
   *
   * @param <T> the type of what it disposes of
   */
  @FunctionalInterface
  public interface Release<T extends @Nullable Object> {
    /** Disposes of something that the cache no longer refers to. */
    void release(T keyOrValue) throws Exception;
  }

  /**
   * Collects attributes.
   *
   * @param <K> the type of keys
   * @param <V> the type of values
   */
  public static final class Builder<K, V extends @Nullable Object> {
    private @Nullable ToLongFunction<? super K> keyHash;
    private @Nullable BiPredicate<? super K, ? super K> keyEquality;
    private @Nullable Function<? super K, ? extends @Nullable K> keyRetain;
    private @Nullable Release<? super K> keyRelease;
    private @Nullable Consumer<? super V> valueRetain;
    private @Nullable Release<? super V> valueRelease;
    private @Nullable Consumer<? super V> makePurgeable;
    private @Nullable Predicate<? super V> makeNonpurgeable;
    private long costLimit;
    private long countLimit;
    private long minimumCount;
    private boolean plainWeighting;
    private boolean reportLeaks = Boolean.getBoolean("libcache.reportLeaks");
    private boolean strictLimits;
    private @Nullable Duration timeToLive;
    private @Nullable Duration timeToIdle;
    private @Nullable ToLongBiFunction<? super K, ? super V> cost;
    private @Nullable RemovalListener<? super K, ? super V> removalListener;
    private @Nullable Executor releaseExecutor;
    private @Nullable InstantSource clock;

    private Builder() {}

    /** Hashes a key, in place of {@code hashCode}. Equal keys must hash alike. */
    public Builder<K, V> keyHash(ToLongFunction<? super K> callback) {
      keyHash = requireNonNull(callback, "keyHash");
      return this;
    }

    /**
     * Compares two keys, in place of {@code equals}. It never sees a key whose release has begun,
     * or whose value's release has.
     */
    public Builder<K, V> keyEquality(BiPredicate<? super K, ? super K> callback) {
      keyEquality = requireNonNull(callback, "keyEquality");
      return this;
    }

    /**
     * Returns the key to store when one is set: the same one or an equal copy. Null makes the call
     * fail with {@code EINVAL}.
     */
    public Builder<K, V> keyRetain(Function<? super K, ? extends @Nullable K> callback) {
      keyRetain = requireNonNull(callback, "keyRetain");
      return this;
    }

    /**
     * Disposes of a stored key when it is removed, replaced or evicted: once for each time that it
     * was set.
     */
    public Builder<K, V> keyRelease(Release<? super K> callback) {
      keyRelease = requireNonNull(callback, "keyRelease");
      return this;
    }

    /** Learns of a value that is new to the cache, however many keys it then gets. */
    public Builder<K, V> valueRetain(Consumer<? super V> callback) {
      valueRetain = requireNonNull(callback, "valueRetain");
      return this;
    }

    /** Disposes of a value, once it has no key and nobody holds it. */
    public Builder<K, V> valueRelease(Release<? super V> callback) {
      valueRelease = requireNonNull(callback, "valueRelease");
      return this;
    }

    /**
     * Runs the value release callback on an executor, for values that are slow to close. Each is
     * still released once, and only when nobody holds it. But releases may then overlap each other
     * and other callbacks, and come after the call that caused them, even after {@code close}; and
     * no limit counts a value that waits for one. If the executor refuses a release, the calling
     * thread makes it, under no lock.
     */
    public Builder<K, V> releaseExecutor(Executor executor) {
      releaseExecutor = requireNonNull(executor, "releaseExecutor");
      return this;
    }

    /** Tells a listener of each key that leaves memory, unless it is set to the same value. */
    public Builder<K, V> removalListener(RemovalListener<? super K, ? super V> listener) {
      removalListener = requireNonNull(listener, "removalListener");
      return this;
    }

    /**
     * Learns that nobody holds a value which stays in the cache, so its contents may be discarded.
     */
    public Builder<K, V> makePurgeable(Consumer<? super V> callback) {
      makePurgeable = requireNonNull(callback, "makePurgeable");
      return this;
    }

    /**
     * Takes a purgeable value back for a lookup, and says whether it is intact. If it is not, or
     * this throws, the value is evicted and the lookup misses.
     */
    public Builder<K, V> makeNonpurgeable(Predicate<? super V> callback) {
      makeNonpurgeable = requireNonNull(callback, "makeNonpurgeable");
      return this;
    }

    /**
     * Gives the cost of a value that comes without one: from {@link Cache#put(Object, Object)},
     * {@link Cache#get} or a tier. Without this the first two cost 1, and the last what its {@link
     * Codec#cost codec} says. It runs on many threads at once, and must not be negative.
     */
    public Builder<K, V> cost(ToLongBiFunction<? super K, ? super V> function) {
      cost = requireNonNull(function, "cost");
      return this;
    }

    /** Limits the sum of the values' costs, held ones included. 0 means no limit. */
    public Builder<K, V> costLimit(long limit) {
      costLimit = checked("cost limit", limit);
      return this;
    }

    /** Limits the number of distinct values, held ones included. 0 means no limit. */
    public Builder<K, V> countLimit(long limit) {
      countLimit = checked("count limit", limit);
      return this;
    }

    /**
     * Sets whether held values can take the cache over a limit, as by default they can. If limits
     * are strict, a set or a load for which evicting cannot make room fails with {@code ENOSPC},
     * and changes nothing. A load takes its place under the count limit before the loader runs, so
     * a pool never has more than that many open. That may evict a value, even if the load then
     * fails. If the loaded value's cost does not fit, it is released.
     */
    public Builder<K, V> strictLimits(boolean strict) {
      strictLimits = strict;
      return this;
    }

    /** Sets the number of values below which only critical memory pressure, or a limit, evicts. */
    public Builder<K, V> minimumCount(long count) {
      minimumCount = checked("minimum count", count);
      return this;
    }

    /**
     * Sets whether cost only fills the limit, and has no say in what is evicted. By default a
     * costly value must be used more to stay, which gives the most hits. Choose this if a miss is
     * as dear as its value is costly, so that what matters is the share of the cost that hits.
     */
    public Builder<K, V> plainWeighting(boolean plain) {
      plainWeighting = plain;
      return this;
    }

    /**
     * Sets whether to log where a lease was taken, if it is still open when it is collected, the
     * cache is closed or destroyed, or the JVM exits. Each lease then costs a stack trace. The
     * default is the system property {@code libcache.reportLeaks}.
     */
    public Builder<K, V> reportLeaks(boolean report) {
      reportLeaks = report;
      return this;
    }

    /** Makes keys expire this long after they are set, in memory and in tiers. */
    public Builder<K, V> timeToLive(Duration duration) {
      timeToLive = positive("time to live", duration);
      return this;
    }

    /**
     * Makes keys leave memory this long after their last use: a set, a hit, or the end of a hold. A
     * held value is in use. Tiers keep an idle key, and bring it back.
     */
    public Builder<K, V> timeToIdle(Duration duration) {
      timeToIdle = positive("time to idle", duration);
      return this;
    }

    /**
     * Makes keys expire by this clock, for tests. After moving it, {@link Cache#flush} removes what
     * has expired at once. Stores also go by the real time, so with tiers start it at the present.
     */
    public Builder<K, V> clock(InstantSource source) {
      clock = requireNonNull(source, "clock");
      return this;
    }

    /** Returns the attributes as they are now. */
    public CacheAttributes<K, V> build() {
      return new CacheAttributes<>(this);
    }

    private static long checked(String what, long number) {
      if (number < 0) {
        throw new IllegalArgumentException(what + " is negative: " + number);
      }
      return number;
    }
  }
}
