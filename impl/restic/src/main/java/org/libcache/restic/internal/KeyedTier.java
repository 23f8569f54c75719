package org.libcache.restic.internal;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.libcache.restic.internal.KeyTable.Link;
import org.libcache.tier.Tier;

/** The store as a tier for any keys. Values are blobs, so equal ones are stored once. */
public final class KeyedTier implements Tier {
  private final Store store;
  private final KeyTable table;

  /** Opens the store. */
  public KeyedTier(Settings settings) throws IOException {
    store = Store.open(settings);
    store.checkCacheIsUsed();
    table = new KeyTable(store.home, store.key, store.blobs);
  }

  @Override
  public @Nullable Stored get(byte[] key) throws IOException {
    store.checkCacheIsUsed();
    byte[] tag = table.tag(key);
    Link link = table.get(tag);
    byte[] value = link == null || link.hasExpired() ? null : store.blobs.get(link.blob(), true);
    if (link == null || value == null) {
      store.home.noteRead();
      return null;
    }
    store.home.noteRead(UseTable.fingerprint(tag, 0), store.home.uses.fingerprint(link.blob()));
    return new Stored(value, link.expiresAt());
  }

  @Override
  public boolean put(byte[] key, byte[] value, long expiresAt) throws IOException {
    byte[] tag = table.tag(key);
    Link link = new Link(Id.of(value), expiresAt);
    return store.change(
        turn -> {
          boolean isStored = false;
          try {
            isStored =
                store.blobs.put(turn, link.blob(), false, value)
                    && table.put(turn, tag, link)
                    && isLeft(link.blob(), value.length);
            return isStored;
          } finally {
            if (!isStored) {
              table.remove(tag);
            }
          }
        });
  }

  /** A table that grew may have evicted even the newest blob, if that takes most of the room. */
  private boolean isLeft(Id blob, int size) throws IOException {
    return size < store.home.limit() / 4 || store.blobs.has(blob);
  }

  @Override
  public String whyRefused(byte[] key, byte[] value, long expiresAt) {
    return store.blobs.whyRefused(value.length);
  }

  /** The blob stays until it is evicted, since other keys may have it too. */
  @Override
  public boolean remove(byte[] key) throws IOException {
    store.checkCacheIsUsed();
    store.home.noteRead();
    byte[] tag = table.tag(key);
    return table.has(tag)
        && store.change(
            _ -> {
              Link link = table.remove(tag);
              return link != null && !link.hasExpired() && store.blobs.has(link.blob());
            });
  }

  @Override
  public void clear() throws IOException {
    store.clear();
  }

  @Override
  public void flush() throws IOException {
    store.flush();
  }

  @Override
  public void close() throws IOException {
    store.close();
  }

  @Override
  public String toString() {
    return "restic:" + store.directory.base;
  }
}
