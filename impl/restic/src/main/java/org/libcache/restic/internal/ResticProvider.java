package org.libcache.restic.internal;

import java.io.IOException;
import org.libcache.tier.Inspector;
import org.libcache.tier.StoreProvider;
import org.libcache.tier.StoreUri;
import org.libcache.tier.Tier;

/** Opens {@code restic:DIR}. */
public final class ResticProvider implements StoreProvider {
  /** For {@link java.util.ServiceLoader}. */
  public ResticProvider() {}

  @Override
  public String scheme() {
    return "restic";
  }

  @Override
  public Tier openTier(StoreUri uri) throws IOException {
    return isRaw(uri) ? new BlobTier(settings(uri)) : new KeyedTier(settings(uri));
  }

  @Override
  public Inspector inspect(StoreUri uri) throws IOException {
    isRaw(uri);
    return new ResticInspector(settings(uri));
  }

  private static boolean isRaw(StoreUri uri) {
    uri.allowOnly("repo", "password-file", "key-file", "max-size", "keys");
    return uri.choice("keys", "any", "raw").equals("raw");
  }

  private static Settings settings(StoreUri uri) {
    String repository = uri.option("repo");
    if (repository != null && repository.matches("(sftp|rest|s3|swift|b2|azure|gs|rclone):.*")) {
      throw new IllegalArgumentException("repo must be a local directory");
    }
    return new Settings(
        uri.location().isEmpty() ? null : uri.path(),
        uri.path("repo"),
        uri.path("password-file"),
        uri.path("key-file"),
        uri.size("max-size").stream().map(Settings::checkMaxSize).findAny().orElse(0));
  }
}
