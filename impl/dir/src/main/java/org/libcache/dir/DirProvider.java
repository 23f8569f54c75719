package org.libcache.dir;

import java.io.IOException;
import org.libcache.tier.Inspector;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;

/** Opens {@code dir:PATH}. */
public final class DirProvider implements StoreProvider {
  private static final long LEAST_LIMIT = 128 << 10;

  /** For {@link java.util.ServiceLoader}. */
  public DirProvider() {}

  @Override
  public String scheme() {
    return "dir";
  }

  @Override
  public boolean separatesNamespaces() {
    return true;
  }

  @Override
  public Tier openTier(StoreUri uri) throws IOException {
    DirTier tier = tierOf(uri);
    try {
      tier.store.open();
      return tier;
    } catch (IOException | RuntimeException e) {
      tier.close();
      throw e;
    }
  }

  @Override
  public Inspector inspect(StoreUri uri) {
    return new DirInspector(tierOf(uri));
  }

  private static DirTier tierOf(StoreUri uri) {
    uri.allowOnly("max-size", "ttl", "namespace");
    long limit = uri.size("max-size").orElse(0);
    if (uri.option("max-size") != null && limit < LEAST_LIMIT) {
      throw new IllegalArgumentException(
          "max-size=" + uri.option("max-size") + " must be at least 128K");
    }
    Namespace namespace = new Namespace(uri.option("namespace"));
    return new DirTier(
        new Store(new Layout(uri.path()), limit), namespace, uri.duration("ttl").orElse(null));
  }
}
