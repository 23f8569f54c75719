package org.libcache.core;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.libcache.tier.Tier;

/**
 * A tier that a test can look into, stall and break. Real stores are tested in their own modules.
 */
final class MapTier implements Tier {
  /** Runs before each operation. */
  interface Hook {
    void before(String operation) throws Exception;
  }

  static final int MAX_BYTES = 20;

  private final Map<String, Stored> values = new ConcurrentHashMap<>();
  volatile Hook hook = operation -> {};
  volatile boolean closed;
  Duration timeToLive;
  boolean isShared;
  Watcher watcher;

  String peek(String key) {
    Stored stored = values.get(key);
    return stored == null ? null : new String(stored.value(), UTF_8);
  }

  void plant(String key, String value, long expiresAt) {
    values.put(key, new Stored(value.getBytes(UTF_8), expiresAt));
  }

  void failEverything() {
    hook =
        operation -> {
          throw new IOException("the disk is gone");
        };
  }

  private String begin(String operation, byte[] key) throws IOException {
    try {
      hook.before(operation);
    } catch (Exception e) {
      throw new IOException(e.getMessage(), e);
    }
    return new String(key, UTF_8);
  }

  @Override
  public Stored get(byte[] key) throws IOException {
    Stored stored = values.get(new String(key, UTF_8));
    begin("get", key);
    return stored;
  }

  @Override
  public boolean put(byte[] key, byte[] value, long expiresAt) throws IOException {
    String name = begin("put", key);
    values.compute(
        name, (k, old) -> value.length > MAX_BYTES ? null : new Stored(value, expiresAt));
    return value.length <= MAX_BYTES;
  }

  @Override
  public boolean remove(byte[] key) throws IOException {
    return values.remove(begin("remove", key)) != null;
  }

  @Override
  public void clear() throws IOException {
    begin("clear", new byte[0]);
    values.clear();
  }

  @Override
  public void flush() throws IOException {
    begin("flush", new byte[0]);
  }

  @Override
  public Duration timeToLive() {
    return timeToLive;
  }

  @Override
  public boolean watch(Watcher given) {
    watcher = given;
    return isShared;
  }

  @Override
  public void close() {
    closed = true;
  }
}
