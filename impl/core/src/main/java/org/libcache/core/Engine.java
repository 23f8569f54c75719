package org.libcache.core;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.Loader;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;
import org.libcache.tier.WriteMode;

/**
 * One cache, behind both its Java and its C face: its {@link Memory}, and any {@link Tiers}. Calls
 * that tiers have no part in go straight to {@link #memory}.
 *
 * <p>The faces check arguments, hash keys, and turn away calls that come from callbacks. Failures
 * are thrown as {@link CacheException} or {@link OutOfMemoryError}, and but for {@code EIO} change
 * nothing.
 */
public final class Engine<K, V extends @Nullable Object> {
  private final Face face;
  private final Memory<K, V> memory;
  private final PressureMonitor monitor;
  private volatile @Nullable Tiers<K, V> tiers;

  /** Creates an empty cache with no limits, which lends to the borrower if there is one. */
  public Engine(
      Face face,
      Callbacks<K, V> callbacks,
      @Nullable Borrower<K, V> borrower,
      PressureMonitor monitor) {
    this.face = face;
    this.memory = new Memory<>(callbacks, borrower, monitor);
    this.monitor = monitor;
  }

  /** Returns the part that is in memory. */
  public Memory<K, V> memory() {
    return memory;
  }

  /** Returns the key's record with one more retain, or null. The hash must be well mixed. */
  public @Nullable ValueRecord<K, V> getAndRetain(K key, int hash) {
    ValueRecord<K, V> record = get(key, hash, Hold.RETAIN);
    if (record != null) {
      memory.offer(record);
    }
    return record;
  }

  /**
   * Follows a miss in memory: returns the key's record, from a tier or the loader, with a lease.
   */
  <X extends Exception> ValueRecord<K, V> load(K key, int hash, Loader<K, V, X> loader) throws X {
    Load load = new Load();
    try {
      return memory.load(key, hash, loader, load);
    } finally {
      load.finish();
    }
  }

  /** The part of one load that is beyond memory. */
  private final class Load implements Memory.Backing<K, V> {
    private volatile @Nullable Search<K, V> search;

    @Override
    public @Nullable ValueRecord<K, V> fetch(K key, int hash, Hold hold) {
      Tiers<K, V> chain = tiers;
      if (chain == null) {
        return null;
      }
      search = chain.search(key);
      return chain.fetch(search, key, hash, hold);
    }

    @Override
    public @Nullable Terms<K, V> termsFor(V value, long millisToLive) {
      long expiresAt = memory.contents.expirer.expiryAfter(millisToLive);
      Tiers<K, V> chain = tiers;
      if (chain == null || search == null) {
        return untiered(expiresAt);
      }
      Terms<K, V> terms = chain.termsFor(search.keys, value, expiresAt);
      chain.beforeDelivery(search, terms);
      return terms;
    }

    @Override
    public boolean isStale() {
      return search != null && search.watch != null && search.watch.isStale;
    }

    void finish() {
      Tiers<K, V> chain = tiers;
      if (chain != null && search != null) {
        chain.finish(search);
      }
    }
  }

  /** Returns the key's record with one more hold, or null. */
  @Nullable ValueRecord<K, V> get(K key, int hash, Hold hold) {
    ValueRecord<K, V> record = memory.get(key, hash, hold);
    return record != null ? record : fetch(key, hash, hold);
  }

  private @Nullable ValueRecord<K, V> fetch(K key, int hash, Hold hold) {
    Tiers<K, V> chain = tiers;
    if (chain == null) {
      return null;
    }
    Search<K, V> search = chain.search(key);
    try {
      return chain.fetch(search, key, hash, hold);
    } finally {
      chain.finish(search);
    }
  }

  private @Nullable Terms<K, V> untiered(long expiresAt) {
    return expiresAt == Tier.NEVER ? null : new Terms<>(expiresAt, Terms.NO_KEYS, 0);
  }

  /** Maps the key to the value, and retains the value. A time of 0 means the cache's own. */
  public void setAndRetain(K key, int hash, V value, long cost, long millisToLive) {
    set(key, hash, value, cost, Hold.RETAIN, millisToLive);
  }

  void set(K key, int hash, V value, long cost, @Nullable Hold hold, long millisToLive) {
    Tiers<K, V> chain = tiers;
    long expiresAt = memory.contents.expirer.expiryAfter(millisToLive);
    if (chain == null) {
      memory.set(key, hash, value, cost, hold, untiered(expiresAt));
    } else {
      Terms<K, V> terms = chain.termsFor(chain.encode(key), value, expiresAt);
      memory.checkAlive();
      chain.set(terms, () -> memory.set(key, hash, value, cost, hold, terms));
    }
  }

  /** Removes the key, and says whether it was there. */
  public boolean remove(K key, int hash) {
    Tiers<K, V> chain = tiers;
    return chain == null
        ? memory.remove(key, hash)
        : chain.remove(key, () -> memory.remove(key, hash));
  }

  /** Removes every key, from the tiers too. */
  public void removeAll() {
    Tiers<K, V> chain = tiers;
    if (chain == null) {
      memory.clear(Memory.Ending.NEVER);
    } else {
      chain.clear(() -> memory.clear(Memory.Ending.NEVER));
    }
  }

  /** Flushes, removes every key from memory, and says whether the cache is then unused. */
  public boolean vacate() {
    return vacate(Memory.Ending.NEVER);
  }

  /** Vacates, and ends the cache's life unless it is in use. Says whether it did. */
  public boolean destroy() {
    return vacate(Memory.Ending.IF_UNUSED);
  }

  /** Vacates, and ends the cache's life. Holders may still let go. */
  void close() {
    vacate(Memory.Ending.ALWAYS);
  }

  private boolean vacate(Memory.Ending ending) {
    Tiers<K, V> chain = tiers;
    if (chain == null || memory.destroyed) {
      return memory.clear(ending);
    }
    return chain.end(() -> memory.clear(ending), () -> memory.destroyed);
  }

  /** Puts the store that a URI names behind the cache. A bad URI is an illegal argument. */
  public void addTier(String text, Coder<K, V> coder) {
    StoreUri uri = StoreUri.parse(text);
    checkTierCanBeAdded();
    try {
      Tier tier = StoreProvider.of(uri).openTier(uri);
      try {
        addTier(tier, uri.toString(), uri.writeMode(), coder);
      } catch (RuntimeException | Error e) {
        tier.close();
        throw e;
      }
    } catch (IOException e) {
      throw new CacheException(Errno.EIO, String.valueOf(e.getMessage()), e);
    }
  }

  void addTier(Tier tier, String name, WriteMode mode, Coder<K, V> coder) {
    memory.lock.lock();
    try {
      checkTierCanBeAdded();
      Tiers<K, V> chain = tiers;
      chain = chain != null ? chain : new Tiers<>(memory);
      int bit = 1 << chain.count();
      chain.add(new GuardedTier(tier, name, monitor::now), coder, face);
      memory.contents.backlog.through |= (mode == WriteMode.THROUGH ? bit : 0);
      memory.lock.afterUnlock = chain::catchUp;
      tiers = chain;
    } finally {
      memory.lock.unlock();
    }
  }

  /** A value that was set before could have an older one in the tier, which would come back. */
  private void checkTierCanBeAdded() {
    memory.checkAlive();
    Tiers<K, V> chain = tiers;
    if (!memory.isUnused()) {
      throw new CacheException(Errno.EBUSY, "tiers must be added before the cache has values");
    }
    if (chain != null && chain.count() == Tiers.MAX) {
      throw new IllegalArgumentException("a cache has at most " + Tiers.MAX + " tiers");
    }
  }

  /** Writes to the tiers what they lack. */
  public void flush() {
    memory.checkAlive();
    Tiers<K, V> chain = tiers;
    if (chain != null) {
      chain.flush();
    }
  }

  /** For the end of the process: has the stores write out what they were given. */
  void flushStores() {
    Tiers<K, V> chain = tiers;
    if (chain != null && !memory.destroyed) {
      chain.flushStores();
    }
  }

  boolean needsUpkeep() {
    return tiers != null || memory.contents.expirer.isInUse();
  }

  /** For the monitor's thread: does what an idle cache would leave undone. */
  void keepUp() {
    Tiers<K, V> chain = tiers;
    if (chain != null && !memory.destroyed) {
      chain.repair();
    }
    memory.sweep();
  }

  /** Returns the statistics. The held cost takes a look at every value, but holds nobody up. */
  public Snapshot stats(boolean withHeldCost) {
    Tiers<K, V> chain = tiers;
    return memory.stats(withHeldCost, chain == null ? List.of() : chain.stats());
  }
}
