package org.libcache.restic.internal;

import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.nio.file.Path;
import org.libcache.files.Environment;
import org.libcache.files.NativeAccess;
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

  /** restic's variables fill in only what a URI lacks, so one with a key file ignores them. */
  private static Settings settings(StoreUri uri) throws IOException {
    Path repository = RepositoryName.inOption(uri);
    Path passwordFile = uri.path("password-file");
    Path keyFile = uri.path("key-file");
    if (keyFile == null) {
      NativeAccess.lend(MethodHandles.lookup());
      repository = repository != null ? repository : RepositoryName.inEnvironment();
      passwordFile = passwordFile != null ? passwordFile : Environment.path("RESTIC_PASSWORD_FILE");
      if (repository == null || passwordFile == null) {
        throw new IllegalArgumentException(
            "restic needs either repo and password-file, or key-file; "
                + (repository == null
                    ? "there is no repo or RESTIC_REPOSITORY"
                    : "there is no password-file or RESTIC_PASSWORD_FILE"));
      }
    }
    return new Settings(
        uri.location().isEmpty() ? null : uri.path(),
        repository,
        passwordFile,
        keyFile,
        uri.size("max-size").stream().map(Settings::checkMaxSize).findAny().orElse(0));
  }
}
