package org.libcache.redis.internal;

import java.io.IOException;
import org.libcache.tier.Inspector;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;

/** Opens {@code redis://HOST:PORT/DB}. A provider has one scheme, so the others are subclasses. */
public class RedisProvider implements StoreProvider {
  /** Opens {@code rediss://HOST:PORT/DB}. */
  public static final class WithTls extends RedisProvider {
    /** For {@link java.util.ServiceLoader}. */
    public WithTls() {
      super("rediss");
    }
  }

  /** Opens {@code valkey://HOST:PORT/DB}. */
  public static final class Valkey extends RedisProvider {
    /** For {@link java.util.ServiceLoader}. */
    public Valkey() {
      super("valkey");
    }
  }

  /** Opens {@code valkeys://HOST:PORT/DB}. */
  public static final class ValkeyWithTls extends RedisProvider {
    /** For {@link java.util.ServiceLoader}. */
    public ValkeyWithTls() {
      super("valkeys");
    }
  }

  /** Opens {@code unix:///PATH}. */
  public static final class Unix extends RedisProvider {
    /** For {@link java.util.ServiceLoader}. */
    public Unix() {
      super("unix");
    }
  }

  /** Opens {@code redis+unix:///PATH}. */
  public static final class RedisUnix extends RedisProvider {
    /** For {@link java.util.ServiceLoader}. */
    public RedisUnix() {
      super("redis+unix");
    }
  }

  private final String scheme;

  /** For {@link java.util.ServiceLoader}. */
  public RedisProvider() {
    this("redis");
  }

  private RedisProvider(String scheme) {
    this.scheme = scheme;
  }

  @Override
  public String scheme() {
    return scheme;
  }

  @Override
  public boolean separatesNamespaces() {
    return true;
  }

  @Override
  public Tier openTier(StoreUri uri) throws IOException {
    return new RedisTier(RedisUri.read(uri));
  }

  @Override
  public Inspector inspect(StoreUri uri) throws IOException {
    return new RedisInspector(RedisUri.read(uri));
  }
}
