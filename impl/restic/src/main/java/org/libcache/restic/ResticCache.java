package org.libcache.restic;

import static java.util.Objects.requireNonNull;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.DoubleConsumer;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.files.ExitHook;
import org.libcache.restic.internal.BlobTier;
import org.libcache.restic.internal.Id;
import org.libcache.restic.internal.KeyedTier;
import org.libcache.restic.internal.Kind;
import org.libcache.restic.internal.MasterKey;
import org.libcache.restic.internal.Settings;
import org.libcache.restic.internal.Store;
import org.libcache.tier.Tier;

/**
 * An encrypted directory of blobs, each named by its SHA-256 in hex. It has either a key of its
 * own, or a local restic repository, which it reads through to and never writes.
 *
 * <pre>{@code
 * try (ResticCache cache = ResticCache.inDefaultDirectory().repository(repo, password).open()) {
 *   byte[] json = cache.snapshot(cache.snapshots().get(0));
 * }
 * }</pre>
 *
 * <p>Any thread may call any method, and any number of processes may share the directory. Methods
 * that need a repository throw {@link IllegalArgumentException} without one.
 */
public final class ResticCache implements Closeable {
  private final Store store;
  private final ExitHook exitHook;

  private ResticCache(Store store) {
    this.store = store;
    this.exitHook = new ExitHook(store::flush);
  }

  /** Returns a builder for the cache in a directory, which restic may use as its own too. */
  public static Builder in(Path directory) {
    return new Builder(directory.toAbsolutePath());
  }

  /** The same for {@code RESTIC_CACHE_DIR}, or else {@code restic} in the user's caches. */
  public static Builder inDefaultDirectory() {
    return new Builder(null);
  }

  /** Returns a new random key, as the text of a key file. */
  public static String newKey() {
    return MasterKey.generate();
  }

  /** Returns a blob from the cache, or else through it from the repository; or null. */
  public byte @Nullable [] blob(String id) throws IOException {
    return store.blob(Id.parse(id));
  }

  /**
   * Caches a blob, and returns its id.
   *
   * @throws CacheException with {@code EFBIG} if it has more than 16 MiB, or {@code ENOSPC} if the
   *     size limit could never hold it
   */
  public String add(byte[] blob) throws IOException {
    return store.put(blob).toString();
  }

  /** Drops a blob from the cache, and says whether it was there. */
  public boolean remove(String id) throws IOException {
    return store.remove(Id.parse(id));
  }

  /** Drops everything from the cache. */
  public void clear() throws IOException {
    store.clear();
  }

  /** Returns the ids of the repository's snapshots, and drops any others from the cache. */
  public List<String> snapshots() throws IOException {
    return store.list(Kind.SNAPSHOT).stream().map(Id::toString).toList();
  }

  /** Returns a snapshot's JSON, or null if the repository has no such snapshot. */
  public byte @Nullable [] snapshot(String id) throws IOException {
    return store.read(Kind.SNAPSHOT, Id.parse(id));
  }

  /** As {@link #snapshots}, for index files. */
  public List<String> indexes() throws IOException {
    return store.list(Kind.INDEX).stream().map(Id::toString).toList();
  }

  /** As {@link #snapshot}, for an index file. */
  public byte @Nullable [] index(String id) throws IOException {
    return store.read(Kind.INDEX, Id.parse(id));
  }

  /**
   * Caches the repository's snapshots, index files and trees, telling the share done from 0 to 1.
   * If they do not all fit, it logs a warning to {@code org.libcache} with a size that would do.
   */
  public void warm(DoubleConsumer progress) throws IOException {
    String shortfall = store.warm(progress);
    if (shortfall != null) {
      System.getLogger("org.libcache").log(System.Logger.Level.WARNING, shortfall);
    }
  }

  /**
   * Writes the headers that make blobs quick for other processes to find. Closing and the JVM's
   * exit do so too. A blob outlives the process without it.
   */
  public void flush() throws IOException {
    store.flush();
  }

  @Override
  public void close() throws IOException {
    try (exitHook) {
      store.close();
    }
  }

  /** Describes a store. It needs either a repository or a key file. */
  public static final class Builder {
    private final @Nullable Path directory;
    private @Nullable Path repository;
    private @Nullable Path passwordFile;
    private @Nullable Path keyFile;
    private long maxSize;

    private Builder(@Nullable Path directory) {
      this.directory = directory;
    }

    /** Makes it the cache of a repository. The password file is read as restic reads one. */
    public Builder repository(Path root, Path passwordFile) {
      this.repository = requireNonNull(root, "root");
      this.passwordFile = requireNonNull(passwordFile, "passwordFile");
      return this;
    }

    /** Gives it a key of its own, in a file with the text of {@link #newKey}. */
    public Builder keyFile(Path file) {
      keyFile = requireNonNull(file, "file");
      return this;
    }

    /** Sets the most bytes that it takes on disk; by default what it was last given, or 1 GiB. */
    public Builder maxSize(long bytes) {
      maxSize = Settings.checkMaxSize(bytes);
      return this;
    }

    /** Opens the store on its own. */
    public ResticCache open() throws IOException {
      return new ResticCache(Store.open(settings()));
    }

    /** Opens it as a tier for any keys. */
    public Tier openTier() throws IOException {
      return new KeyedTier(settings());
    }

    /** Opens it as a tier whose keys are the 32 bytes of blobs' ids, and which has no expiry. */
    public Tier openRawTier() throws IOException {
      return new BlobTier(settings());
    }

    private Settings settings() {
      return new Settings(directory, repository, passwordFile, keyFile, maxSize);
    }
  }
}
