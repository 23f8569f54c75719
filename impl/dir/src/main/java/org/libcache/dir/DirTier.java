package org.libcache.dir;

import java.io.IOException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.libcache.tier.Tier;

/** One namespace of a {@link Store}, whose values expire. */
final class DirTier implements Tier {
  final Store store;
  final Namespace namespace;
  private final @Nullable Duration timeToLive;

  DirTier(Store store, Namespace namespace, @Nullable Duration timeToLive) {
    this.store = store;
    this.namespace = namespace;
    this.timeToLive = timeToLive;
  }

  @Nullable ValueFile find(byte[] key, boolean isUse) throws IOException {
    byte[] fullKey = namespace.fullKey(key);
    return store.read(namespace.nameOf(fullKey), fullKey, isUse);
  }

  @Override
  public @Nullable Stored get(byte[] key) throws IOException {
    ValueFile found = find(key, true);
    return found == null ? null : new Stored(found.value, found.header.expiresAt());
  }

  @Override
  public boolean put(byte[] key, byte[] value, long expiresAt) throws IOException {
    long latest = timeToLive == null ? NEVER : System.currentTimeMillis() + timeToLive.toMillis();
    byte[] fullKey = namespace.fullKey(key);
    return store.put(
        namespace.nameOf(fullKey),
        ValueFile.of(fullKey, value, latest < 0 ? expiresAt : Math.min(expiresAt, latest)));
  }

  @Override
  public String whyRefused(byte[] key, byte[] value, long expiresAt) {
    return "it alone would take the store over its max-size";
  }

  @Override
  public boolean remove(byte[] key) throws IOException {
    return store.remove(namespace.nameOf(namespace.fullKey(key)));
  }

  @Override
  public void clear() throws IOException {
    store.clear(namespace::mayHave);
  }

  @Override
  public void flush() {
    // Nothing is buffered.
  }

  @Override
  public @Nullable Duration timeToLive() {
    return timeToLive;
  }

  @Override
  public void close() throws IOException {
    store.close();
  }
}
