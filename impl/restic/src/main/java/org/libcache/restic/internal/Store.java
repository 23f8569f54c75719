package org.libcache.restic.internal;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.DoubleConsumer;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.files.FileName;
import org.libcache.files.TextFile;

/** A cache, its key, and the repository behind it if there is one. The store's faces share it. */
public final class Store {
  final MasterKey key;
  final Home home;
  final Blobs blobs;
  final CacheDirectory directory;
  final @Nullable Origin origin;

  /** Why the directory is neither read nor written; or null. */
  final @Nullable String objection;

  private volatile boolean closed;

  /** Unlocks it, and changes nothing. */
  Store(Settings settings) throws IOException {
    directory = new CacheDirectory(FileName.of(settings.base()));
    Path root = settings.repository();
    if (root == null) {
      key = readKey(requireNonNull(settings.keyFile()));
      home = new Home(directory, null, key.fingerprint(), key, settings.maxSize());
      objection = home.objection();
      origin = null;
      if (objection != null) {
        throw new IOException(objection);
      }
      home.checkKey();
    } else {
      byte[] password = TextFile.read(requireNonNull(settings.passwordFile()), "password");
      Repository repository = Repository.unlock(FileName.of(root), password, directory.allHints());
      key = repository.key;
      home = new Home(directory, repository.id, repository.keyName, key, settings.maxSize());
      objection = home.objection();
      origin = new Origin(repository, objection == null ? home : null);
    }
    blobs = new Blobs(home, key);
  }

  /** Unlocks it, and readies the directory. */
  public static Store open(Settings settings) throws IOException {
    Store store = new Store(settings);
    store.prepare();
    return store;
  }

  private static MasterKey readKey(Path file) throws IOException {
    try {
      return MasterKey.parse(TextFile.read(file, "key"));
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          file + " is not a key as cachectl keygen prints one: " + e.getMessage(), e);
    }
  }

  /** Makes the directory, notes the key, and drops what is outdated or over the limit. */
  void prepare() throws IOException {
    try {
      change(_ -> true);
    } catch (IOException e) {
      boolean canBeRead = origin != null || home.path.status() != null;
      if (!canBeRead || (origin == null && directory.isOutdated())) {
        throw e;
      }
      home.checkKey();
    }
    for (Kind kind : origin == null ? new Kind[0] : Kind.values()) {
      list(kind);
    }
  }

  <T> T change(Home.Change<T> change) throws IOException {
    checkCacheIsUsed();
    return home.change(change);
  }

  void checkCacheIsUsed() throws IOException {
    checkOpen();
    if (objection != null) {
      throw new IOException(objection);
    }
  }

  /** Returns a blob from the cache, or else through it from the repository; or null. */
  public byte @Nullable [] blob(Id id) throws IOException {
    checkOpen();
    try {
      byte[] cached = objection == null ? cached(id) : null;
      if (cached != null || origin == null) {
        return cached;
      }
    } catch (IOException e) {
      if (origin == null) {
        throw e;
      }
    }
    Origin.Blob blob = origin.read(id);
    try {
      if (blob != null) {
        change(turn -> blobs.put(turn, id, blob.isTree(), blob.plain()));
      }
    } catch (IOException e) {
      // A cache that is full or read-only is no reason to fail a read.
    }
    return blob == null ? null : blob.plain();
  }

  /** Returns a blob from the cache alone, or null, and counts that as a use. */
  byte @Nullable [] cached(Id id) throws IOException {
    byte[] plain = blobs.get(id, true);
    home.noteRead(plain == null ? new long[0] : new long[] {home.uses.fingerprint(id)});
    return plain;
  }

  /** Caches a blob of data, or throws why it cannot. */
  public Id put(byte[] plain) throws IOException {
    Id id = Id.of(plain);
    if (plain.length > Blobs.MOST_PLAIN_BYTES) {
      throw new CacheException(Errno.EFBIG, blobs.whyRefused(plain.length));
    }
    if (!change(turn -> blobs.put(turn, id, false, plain))) {
      throw new CacheException(Errno.ENOSPC, blobs.whyRefused(plain.length));
    }
    return id;
  }

  public boolean remove(Id id) throws IOException {
    checkCacheIsUsed();
    home.noteRead();
    return blobs.has(id) && change(turn -> blobs.remove(turn, id));
  }

  public void clear() throws IOException {
    checkCacheIsUsed();
    home.clear();
  }

  public List<Id> list(Kind kind) throws IOException {
    return metadata().list(kind);
  }

  public byte @Nullable [] read(Kind kind, Id id) throws IOException {
    return metadata().read(kind, id);
  }

  private Metadata metadata() throws IOException {
    Metadata metadata = origin().metadata;
    home.noteRead();
    return metadata;
  }

  /** Caches every snapshot, index file and tree. Returns null, or says what did not fit. */
  public @Nullable String warm(DoubleConsumer progress) throws IOException {
    Warming warming = new Warming(this, origin(), progress);
    change(_ -> true);
    return warming.run();
  }

  public void flush() throws IOException {
    blobs.flush();
  }

  public void close() throws IOException {
    closed = true;
    flush();
  }

  private Origin origin() throws IOException {
    checkOpen();
    if (origin == null) {
      throw new IllegalArgumentException("that needs a repository: give repo and password-file");
    }
    return origin;
  }

  private void checkOpen() throws IOException {
    if (closed) {
      throw new IOException(home.path + " is closed");
    }
  }
}
