package org.libcache;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BiPredicate;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.libcache.tier.Tier;
import org.libcache.tier.WriteMode;

/**
 * A map from keys to values that evicts by cost, and never releases a value that someone holds.
 *
 * <pre>{@code
 * Cache<Long, User> users = Cache.create("com.example.users");
 * User user = users.get(id, database::findUser);
 * }</pre>
 *
 * <p>Values that need releasing are held through a {@link Lease} instead:
 *
 * <pre>{@code
 * Cache<Point, Tile> cache = Cache.create("com.example.tiles",
 *     CacheAttributes.<Point, Tile>builder().costLimit(64 << 20).valueRelease(Tile::close).build());
 *
 * try (Lease<Tile> tile = cache.acquire(point, p -> Loaded.of(render(p), TILE_BYTES))) {
 *   draw(tile.value());
 * }
 * }</pre>
 *
 * <p>A cache has two faces, which may be mixed. The calls above, and those like them, throw an
 * exception on failure: {@link NullPointerException} or {@link IllegalArgumentException} for a bad
 * argument, {@link OutOfMemoryError}, or else {@link CacheException}. The methods that return
 * {@code int} mirror C's {@code cache.h}. They never throw, and give 0 or an {@link Errno}. Besides
 * the codes that each one lists:
 *
 * <ul>
 *   <li>{@code EINVAL}: a null key or {@link Out}, a negative cost, or a cache that is destroyed;
 *   <li>{@code ENOMEM}: the heap is full;
 *   <li>{@code ENOSPC}: {@link CacheAttributes.Builder#strictLimits strict limits} leave no room;
 *   <li>{@code EDEADLK}: the call came from one of this cache's callbacks;
 *   <li>{@code ECANCELED}: the hash, equality or a retain callback threw. The exception is logged.
 * </ul>
 *
 * <p>After those the cache is unchanged, and the caller still owns what it passed.
 *
 * <p>Values are told apart by identity, never by {@code equals}. One value under several keys is
 * counted once, at its first cost, and released once. {@code null} is a value too, but holding it
 * pins nothing. But where there are no value callbacks, each key that {@link #put} or a loader
 * gives is counted with its own cost, so that limits bound a cache of booleans or nulls too.
 *
 * <p>With {@link #addTier tiers}, removing a key or all keys removes them from the tiers too, and
 * gives {@code EIO} if one fails, though memory is cleared all the same. Destroying or closing
 * flushes, and leaves the tiers their contents.
 *
 * <p>With or without limits, a cache evicts when the heap, the process or the machine is short of
 * memory. One that is neither closed nor referred to is collected, and runs no callbacks then.
 *
 * <p>Any thread may call any method. Do not implement this interface: releases add methods to it.
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 */
public interface Cache<K, V extends @Nullable Object> extends AutoCloseable {

  /** Returns a new, empty cache with no callbacks and no limits. */
  static <K, V extends @Nullable Object> Cache<K, V> create(String name) {
    return create(name, CacheAttributes.<K, V>builder().build());
  }

  /**
   * Returns a new, empty cache.
   *
   * @param name identifies the cache in messages; by custom in reverse-DNS form
   */
  static <K, V extends @Nullable Object> Cache<K, V> create(
      String name, CacheAttributes<K, V> attributes) {
    requireNonNull(name, "name");
    requireNonNull(attributes, "attributes");
    return EngineLookup.factory().create(name, attributes);
  }

  /**
   * Stores a new, empty cache in {@code cacheOut}.
   *
   * @return 0; {@code EINVAL} for a null argument; {@code ENOTSUP} if libcache-core is missing
   */
  static <K, V extends @Nullable Object> int create(
      String name, CacheAttributes<K, V> attributes, Out<Cache<K, V>> cacheOut) {
    if (name == null || attributes == null || cacheOut == null) {
      return Errno.EINVAL;
    }
    try {
      cacheOut.set(create(name, attributes));
      return 0;
    } catch (CacheException e) {
      System.getLogger("org.libcache").log(System.Logger.Level.ERROR, e.getMessage());
      return e.errno();
    } catch (OutOfMemoryError e) {
      return Errno.ENOMEM;
    }
  }

  /**
   * Makes every cache evict as if memory were short, before this returns; or if it is called from a
   * callback, soon afterwards.
   */
  static void simulateMemoryPressure(MemoryPressure level) {
    EngineLookup.factory().simulateMemoryPressure(requireNonNull(level, "level"));
  }

  /**
   * Returns the key's value, which the function makes if it is absent. If that gives null, so does
   * this, and nothing is stored. Loads are shared as in {@link #acquire}, and the value has the
   * cost that the {@link CacheAttributes.Builder#cost cost function} gives, or 1.
   *
   * @throws IllegalStateException if the cache has a value release or purge callback, which could
   *     run while the caller uses the value. Use {@link #acquire} then
   */
  V get(K key, Function<? super K, ? extends V> function);

  /**
   * Returns the key's value, or null if it is absent. It does not wait for a load.
   *
   * @throws IllegalStateException as {@link #get} does. Use {@link #acquireIfPresent} then
   */
  @Nullable V getIfPresent(K key);

  /**
   * Returns a lease on the key's value, which is loaded if it is absent.
   *
   * <p>Threads that ask for the same key share one load. If it fails, its caller gets the
   * exception, and one of those that waited runs its own loader. If the key is set or removed
   * during the load, the callers so far get the loaded value, but it is not stored; and a later
   * caller that misses starts a new load, which may overlap the old one.
   *
   * <p>The loader runs on the calling thread under no lock, and may use the cache for other keys.
   * The cache owns the value that it returns.
   *
   * @throws X if the loader does
   * @throws CacheException with {@code EINTR} if the thread is interrupted while it waits for
   *     another's load (its interrupt status stays set), and with {@code EDEADLK} if a loader asks
   *     for a key whose load is waiting for it, such as its own
   */
  <X extends Exception> Lease<V> acquire(K key, Loader<? super K, V, X> loader) throws X;

  /**
   * Returns a lease on the key's value, or null if it is absent. It does not wait for a load. A
   * try-with-resources statement accepts the null.
   */
  @Nullable Lease<V> acquireIfPresent(K key);

  /**
   * Does what {@link #acquire} does, on an executor unless the value is in memory. Whoever gets the
   * lease from the future must close it.
   *
   * <p>If the future is cancelled or times out first, nothing stays held, though a load that has
   * begun goes on and is stored. A {@code get} on it that times out or is interrupted ends it too.
   * If {@code cancel} gives false, it was too late, and there is a lease to close.
   *
   * <p>Cancel or time this future, as in {@code acquireAsync(...).orTimeout(...).thenApply(...)},
   * and not a later stage. A stage that has been given up never runs its function, and this future
   * can tell only if nothing else depends on it.
   *
   * @return a future that fails with what the loader, the executor or the cache throws
   */
  CompletableFuture<Lease<V>> acquireAsync(
      K key, Loader<? super K, V, ?> loader, Executor executor);

  /**
   * Maps the key to the value, in place of any earlier one. The cache owns both afterwards, and may
   * release them at once. The value has the cost that the {@link CacheAttributes.Builder#cost cost
   * function} gives, or 1.
   */
  void put(K key, V value);

  /** Does the same, with this cost. */
  void put(K key, V value, long cost);

  /** Does the same, and makes the key expire after a positive time, whatever the cache's own. */
  void put(K key, V value, long cost, Duration timeToLive);

  /** Removes the key, and says whether it was there. Its value is released once nobody holds it. */
  boolean invalidate(K key);

  /**
   * Removes the key only if memory has this very object for it, and says whether it did. So the
   * holder of a broken value cannot remove its replacement, even an equal one.
   */
  boolean invalidate(K key, V expectedValue);

  /**
   * Removes the keys in memory that match, held or not, and returns their number. They leave the
   * tiers too. <b>A key that is only in a tier is not tested, and stays</b>; {@link #invalidateAll}
   * removes those. What is being loaded meanwhile is not stored.
   *
   * <p>The predicate counts as a callback, and may see a key twice. If it throws, so does this, and
   * the keys that matched before are gone.
   */
  long invalidateIf(BiPredicate<? super K, ? super V> predicate);

  /** Removes every key. Each value is released once nobody holds it. */
  void invalidateAll();

  /**
   * Returns the keys that are in memory now, in a set that never changes. This is no use of them,
   * and does not keep a key release callback from running.
   */
  Set<K> keys();

  /**
   * Maps the key to the value, in place of any earlier one, and retains the value. The caller must
   * {@link #releaseValue release} it.
   *
   * @return 0; {@code EINVAL} if the key retain callback gave null; {@code EOVERFLOW} if the value
   *     already has 2<sup>24</sup> retains
   */
  int setAndRetain(K key, @Nullable V value, long cost);

  /**
   * Retains the key's value and stores it in {@code valueOut}, or stores null on failure. The
   * caller must {@link #releaseValue release} it.
   *
   * @return 0; {@code ENOENT} if the key is absent; {@code EOVERFLOW} if the value already has
   *     2<sup>24</sup> retains
   */
  int getAndRetain(K key, Out<V> valueOut);

  /**
   * Gives up one retain that {@link #setAndRetain} or {@link #getAndRetain} took, on any thread. It
   * cannot take away a lease's hold.
   *
   * @return 0; {@code ENOENT} if the cache does not know the value; {@code EOVERFLOW} if it has no
   *     retain; {@code EINVAL} for a null that has none
   */
  int releaseValue(@Nullable V value);

  /**
   * Removes the key. Its value is released once nobody holds it.
   *
   * @return 0, or {@code ENOENT} if the key is absent
   */
  int remove(K key);

  /**
   * Removes every key. Each value is released once nobody holds it.
   *
   * @return 0
   */
  int removeAll();

  /**
   * Removes every key, and ends the cache's life unless it is in use.
   *
   * @return 0, or {@code EAGAIN} if a value is held or being loaded; the cache then stays usable
   */
  int destroy();

  /**
   * Removes every key and ends the cache's life, even if it is in use. Values that are held stay
   * valid, and are released when their holders let go. Closing twice is harmless.
   */
  @Override
  void close();

  /**
   * Puts a store behind the cache, after any that it has. Values are written to it, and looked for
   * there on a miss. Do this before the cache is used.
   *
   * @param uri such as {@code mtac:/var/cache/app/tiles?width=16K&write=back}
   * @throws IllegalArgumentException if the URI is bad
   * @throws CacheException with {@code EIO} if the store cannot be opened, or {@code EBUSY} if the
   *     cache has values
   */
  void addTier(String uri, Codec<K> keys, Codec<V> values);

  /** Does the same with a tier that is open. If this succeeds, the cache closes it in the end. */
  void addTier(Tier tier, WriteMode mode, Codec<K> keys, Codec<V> values);

  /**
   * Removes the keys that have expired, and writes to the tiers every value that they lack, except
   * those that have been held ever since they were set.
   *
   * @throws CacheException with {@code EIO} if a tier fails
   */
  void flush();

  /** Returns the name that the cache was created with. */
  String name();

  /** Returns the limit on the sum of the values' costs, or 0 if there is none. */
  long costLimit();

  /** Limits the sum of the values' costs, and evicts at once to meet it. 0 means no limit. */
  void setCostLimit(long limit);

  /** Returns the limit on the number of distinct values, or 0 if there is none. */
  long countLimit();

  /** Limits the number of values, and evicts at once to meet it. 0 means no limit. */
  void setCountLimit(long limit);

  /** Returns the number of values below which only critical memory pressure evicts. */
  long minimumCount();

  /** Sets the number of values below which only critical memory pressure, or a limit, evicts. */
  void setMinimumCount(long count);

  /**
   * Returns the statistics as they are now. Finding the held cost takes a look at every value, so
   * poll this rather than call it for each request.
   */
  CacheStats stats();
}
