package org.libcache.stumble;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.files.ExitHook;
import org.libcache.files.FileName;
import org.libcache.stumble.internal.Geometry;
import org.libcache.stumble.internal.Item;
import org.libcache.stumble.internal.Settings;
import org.libcache.stumble.internal.Store;
import org.libcache.stumble.internal.StumbleTier;
import org.libcache.tier.Tier;

/**
 * A file of fixed size that maps 64-bit keys to values, for many processes at once.
 *
 * <pre>{@code
 * var options = new StumbleCacheOptions(500_000, 2048);
 * try (StumbleCache urls = StumbleCache.named("urls").options(options).open()) {
 *   urls.store(id, record, Duration.ofHours(1));
 *   byte[] found = urls.fetch(id);
 * }
 * }</pre>
 *
 * <p>Any thread may call any method. Every process sees a change as soon as its call returns, and a
 * fetch takes no lock.
 */
public final class StumbleCache implements Closeable {
  private final Store store;
  private final ExitHook exitHook;

  private StumbleCache(Store store) {
    this.store = store;
    this.exitHook = new ExitHook(store::flush);
  }

  /**
   * Returns a builder for {@code NAME.scache} in the directory that the system property {@code
   * stumblecache.location} names, or else the variable {@code STUMBLECACHE_LOCATION}. By default
   * that is {@code stumblecache} in the user's directory for caches.
   */
  public static Builder named(String name) {
    return new Builder(Settings.fileNamed(name));
  }

  /** Returns a builder for the store in a file. */
  public static Builder at(Path file) {
    return new Builder(FileName.of(file));
  }

  /** Returns the sizes that the file has. */
  public StumbleCacheOptions options() {
    Geometry geometry = store.geometry();
    return new StumbleCacheOptions(geometry.items(), geometry.itemBytes());
  }

  /** Returns the key's value, or null if it has none or that has expired. */
  public byte @Nullable [] fetch(long key) throws IOException {
    Item item = store.fetch(key, null);
    return item == null ? null : item.value();
  }

  /**
   * Sets the key's value.
   *
   * @throws CacheException with {@code EFBIG} if the value is too large, or {@code ENOSPC} if the
   *     store is full. Nothing has changed then
   */
  public void store(long key, byte[] value) throws IOException {
    Item item = item(key, value, null);
    store.check(store.store(item), item);
  }

  /** The same, for a value that expires. */
  public void store(long key, byte[] value, Duration timeToLive) throws IOException {
    Item item = item(key, value, Settings.checkTimeToLive(timeToLive));
    store.check(store.store(item), item);
  }

  /**
   * Replaces the key's value and its expiry, only if it has a value. Says whether it had.
   *
   * @throws CacheException with {@code EFBIG} if the value is too large. Nothing has changed then
   */
  public boolean update(long key, byte[] value) throws IOException {
    Item item = item(key, value, null);
    return store.check(store.update(item), item);
  }

  /** The same, for a value that expires. */
  public boolean update(long key, byte[] value, Duration timeToLive) throws IOException {
    Item item = item(key, value, Settings.checkTimeToLive(timeToLive));
    return store.check(store.update(item), item);
  }

  /** Removes the key's value, and says whether it had one. */
  public boolean remove(long key) throws IOException {
    return store.remove(key, null);
  }

  /** Removes every value. */
  public void clear() throws IOException {
    store.clear();
  }

  /** Adds this handle's statistics to the store's now. Closing and the JVM's exit do so too. */
  public void flush() {
    store.flush();
  }

  /** Flushes, and frees the mapping. */
  @Override
  public void close() {
    store.close();
    exitHook.close();
  }

  private Item item(long key, byte[] value, @Nullable Duration timeToLive) {
    return Item.of(key, value, store.settings.expiryAfter(timeToLive));
  }

  /** Describes a store. Opening one makes its file if there is none. */
  public static final class Builder {
    private final FileName file;
    private int items;
    private int itemBytes;
    private @Nullable Duration timeToLive;
    private @Nullable Boolean evicts;
    private boolean resets;

    private Builder(FileName file) {
      this.file = file;
    }

    /**
     * Sets the sizes, which are needed unless the file exists. If it has others, opening throws
     * {@link IllegalArgumentException}, unless it is to {@linkplain #resetWhenMismatched reset}.
     */
    public Builder options(StumbleCacheOptions options) {
      items = options.items();
      itemBytes = options.itemSize();
      return this;
    }

    /** Sets the longest that a value stored through this handle lives. By default, for ever. */
    public Builder timeToLive(Duration longest) {
      timeToLive = Settings.checkTimeToLive(longest);
      return this;
    }

    /** Sets whether a full store makes room for a new key. By default only a tier does. */
    public Builder evictWhenFull(boolean evict) {
      evicts = evict;
      return this;
    }

    /** Sets whether a file of other sizes is started afresh. By default it is refused. */
    public Builder resetWhenMismatched(boolean reset) {
      resets = reset;
      return this;
    }

    /** Opens the store on its own. */
    public StumbleCache open() throws IOException {
      return new StumbleCache(Store.open(settings(false)));
    }

    /** Opens it as a tier for any keys. */
    public Tier openTier() throws IOException {
      return new StumbleTier(settings(true), false);
    }

    /** Opens it as a tier whose keys are the store's own, as {@code Codec.longs()} writes them. */
    public Tier openRawTier() throws IOException {
      return new StumbleTier(settings(true), true);
    }

    private Settings settings(boolean evictsByDefault) {
      return new Settings(
          file, items, itemBytes, timeToLive, evicts == null ? evictsByDefault : evicts, resets);
    }
  }
}
