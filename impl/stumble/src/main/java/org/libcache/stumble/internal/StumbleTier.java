package org.libcache.stumble.internal;

import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.libcache.files.Digests;
import org.libcache.files.FileException;
import org.libcache.tier.Tier;

/** The store as a tier. */
public final class StumbleTier implements Tier {
  private final Store store;

  /** Whether keys are the store's own. If not, their SHA-256 gives a key and a fingerprint. */
  private final boolean raw;

  /** Opens the store, and makes its file if there is none. */
  public StumbleTier(Settings settings, boolean raw) throws IOException {
    Digests.named("SHA-256"); // A C host is ready now for what the first digest does to signals.
    this.store = Store.open(settings);
    this.raw = raw;
  }

  @Override
  public @Nullable Stored get(byte[] key) throws IOException {
    byte[] name = name(key);
    Item item = name == null ? null : store.fetch(Item.key(name), raw ? null : name);
    return item == null ? null : new Stored(item.value(), item.expiresAt());
  }

  @Override
  public boolean put(byte[] key, byte[] value, long expiresAt) throws IOException {
    byte[] name = name(key);
    if (name == null) {
      return false;
    }
    long expiry = Math.min(expiresAt, store.settings.expiryAfter(null));
    Outcome outcome = store.store(Item.of(name, value, expiry));
    if (outcome == Outcome.TOO_LARGE) {
      remove(key);
    }
    return outcome == Outcome.STORED || outcome == Outcome.EVICTED;
  }

  @Override
  public String whyRefused(byte[] key, byte[] value, long expiresAt) {
    Geometry geometry = store.geometry();
    if (name(key) == null) {
      return "with keys=raw a key has exactly 8 bytes, not " + key.length;
    }
    if (value.length > geometry.itemBytes()) {
      return ("the store's items hold " + geometry.itemBytes() + " bytes")
          + "; raise item-size, with when-mismatched=reset";
    }
    return ("the store is full, with " + geometry.items() + " items")
        + "; use when-full=evict, or raise items, with when-mismatched=reset";
  }

  @Override
  public boolean remove(byte[] key) throws IOException {
    byte[] name = name(key);
    try {
      return name != null && store.remove(Item.key(name), raw ? null : name);
    } catch (FileException e) {
      if (e.isForbidden() && get(key) == null) {
        return false; // Every set comes here, also when the store is read-only.
      }
      throw e;
    }
  }

  @Override
  public void clear() throws IOException {
    store.clear();
  }

  @Override
  public void flush() {
    store.flush();
  }

  @Override
  public @Nullable Duration timeToLive() {
    return store.settings.timeToLive();
  }

  @Override
  public void close() {
    store.close();
  }

  @Override
  public String toString() {
    return "stumble:" + store.settings.file();
  }

  private byte @Nullable [] name(byte[] key) {
    if (!raw) {
      return Digests.named("SHA-256").digest(key);
    }
    return key.length == Long.BYTES ? Arrays.copyOf(key, Item.NAME_BYTES) : null;
  }
}
