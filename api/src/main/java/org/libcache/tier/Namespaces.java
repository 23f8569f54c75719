package org.libcache.tier;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Gives the option {@code namespace} to a store that knows nothing of it. Each key gets a prefix:
 * the mark below, the length of the namespace's UTF-8 in 4 bytes, both big-endian, and that UTF-8.
 */
record Namespaces(StoreProvider store) implements StoreProvider {
  static final String OPTION = "namespace";

  /** No text starts like this, and no other key will by chance. */
  private static final long MARK = 0xff6c636e73c0f501L;

  @Override
  public String scheme() {
    return store.scheme();
  }

  @Override
  public boolean separatesNamespaces() {
    return true;
  }

  @Override
  public Tier openTier(StoreUri uri) throws IOException {
    String namespace = uri.option(OPTION);
    if (namespace == null) {
      return store.openTier(uri);
    }
    if ("raw".equalsIgnoreCase(uri.option("keys"))) {
      throw new IllegalArgumentException(
          "namespace cannot be used with keys=raw, whose keys are the store's own");
    }
    byte[] name = namespace.getBytes(UTF_8);
    ByteBuffer prefix = ByteBuffer.allocate(Long.BYTES + Integer.BYTES + name.length);
    prefix.putLong(MARK).putInt(name.length).put(name);
    return new Prefixed(store.openTier(uri.without(OPTION)), prefix.array());
  }

  @Override
  public Inspector inspect(StoreUri uri) throws IOException {
    return store.inspect(uri.without(OPTION));
  }

  private static final class Prefixed implements Tier {
    private final Tier tier;
    private final byte[] prefix;

    Prefixed(Tier tier, byte[] prefix) {
      this.tier = tier;
      this.prefix = prefix;
    }

    private byte[] prefixed(byte[] key) {
      return ByteBuffer.allocate(prefix.length + key.length).put(prefix).put(key).array();
    }

    @Override
    public @Nullable Stored get(byte[] key) throws IOException {
      return tier.get(prefixed(key));
    }

    @Override
    public boolean put(byte[] key, byte[] value, long expiresAt) throws IOException {
      return tier.put(prefixed(key), value, expiresAt);
    }

    @Override
    public String whyRefused(byte[] key, byte[] value, long expiresAt) {
      return tier.whyRefused(prefixed(key), value, expiresAt);
    }

    @Override
    public boolean remove(byte[] key) throws IOException {
      return tier.remove(prefixed(key));
    }

    @Override
    public void clear() throws IOException {
      tier.clear();
    }

    @Override
    public void flush() throws IOException {
      tier.flush();
    }

    @Override
    public void close() throws IOException {
      tier.close();
    }

    @Override
    public @Nullable Duration timeToLive() {
      return tier.timeToLive();
    }

    @Override
    public boolean watch(Watcher watcher) {
      return tier.watch(
          new Watcher() {
            @Override
            public void changed(byte[] key) {
              int length = prefix.length;
              if (key.length >= length && Arrays.equals(key, 0, length, prefix, 0, length)) {
                watcher.changed(Arrays.copyOfRange(key, length, key.length));
              }
            }

            @Override
            public void changedAll() {
              watcher.changedAll();
            }

            @Override
            public void recovered() {
              watcher.recovered();
            }
          });
    }
  }
}
