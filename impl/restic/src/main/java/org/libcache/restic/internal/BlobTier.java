package org.libcache.restic.internal;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import org.libcache.tier.Tier;

/** The store as a tier whose keys are blobs' ids. It reads through to the repository. */
public final class BlobTier implements Tier {
  private final Store store;

  /** Opens the store. */
  public BlobTier(Settings settings) throws IOException {
    store = Store.open(settings);
  }

  @Override
  public @Nullable Stored get(byte[] key) throws IOException {
    byte[] value = key.length == Id.BYTES ? store.blob(id(key)) : null;
    return value == null ? null : new Stored(value, NEVER);
  }

  @Override
  public boolean put(byte[] key, byte[] value, long expiresAt) throws IOException {
    if (key.length != Id.BYTES || store.objection != null) {
      return false;
    }
    if (expiresAt != NEVER || !Id.of(value).equals(id(key))) {
      remove(key);
      return false;
    }
    return store.change(turn -> store.blobs.put(turn, id(key), false, value));
  }

  @Override
  public String whyRefused(byte[] key, byte[] value, long expiresAt) {
    if (store.objection != null) {
      return store.objection + "; name another directory";
    }
    if (key.length != Id.BYTES || !Id.of(value).equals(id(key))) {
      return "with keys=raw a key must be the 32 bytes of its value's SHA-256; leave keys=raw out"
          + " for other keys";
    }
    return expiresAt != NEVER
        ? "with keys=raw a value cannot expire; leave out keys=raw, or the time to live"
        : store.blobs.whyRefused(value.length);
  }

  @Override
  public boolean remove(byte[] key) throws IOException {
    return key.length == Id.BYTES && store.objection == null && store.remove(id(key));
  }

  @Override
  public void clear() throws IOException {
    if (store.objection == null) {
      store.clear();
    }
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

  private static Id id(byte[] key) {
    return Id.read(ByteBuffer.wrap(key));
  }
}
