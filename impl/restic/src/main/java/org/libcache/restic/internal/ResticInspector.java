package org.libcache.restic.internal;

import java.io.IOException;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.DoubleConsumer;
import org.jspecify.annotations.Nullable;
import org.libcache.files.Digests;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;
import org.libcache.tier.Inspector;

/**
 * Blobs by their ids, and snapshots and index files as {@code snapshots/ID} and {@code index/ID}.
 */
final class ResticInspector implements Inspector {
  private static final int CHUNK_BYTES = 1 << 16;

  private final Store store;

  ResticInspector(Settings settings) throws IOException {
    store = new Store(settings);
  }

  @Override
  public byte @Nullable [] get(String key) throws IOException {
    Kind kind = kind(key);
    Id id = id(key);
    if (kind == null && store.origin == null) {
      return store.directory.isOutdated() ? null : store.blobs.get(id, false);
    }
    if (store.origin != null) {
      store.prepare();
    }
    return kind == null ? store.blob(id) : store.read(kind, id);
  }

  @Override
  public void put(String key, byte[] record) throws IOException {
    if (!key.equalsIgnoreCase(Id.of(record).toString())) {
      throw new IllegalArgumentException("a blob's key is its SHA-256, here " + Id.of(record));
    }
    store.put(record);
  }

  @Override
  public boolean remove(String key) throws IOException {
    Kind kind = kind(key);
    if (kind == null) {
      return store.remove(id(key));
    }
    store.checkCacheIsUsed();
    FileName file = Metadata.cached(store.home, kind, id(key));
    boolean found = file.status() != null;
    file.delete();
    return found;
  }

  @Override
  public void clear() throws IOException {
    checkExists();
    store.clear();
  }

  @Override
  public void warm(DoubleConsumer progress) throws IOException {
    String shortfall = store.warm(progress);
    if (shortfall != null) {
      throw new IOException(shortfall);
    }
  }

  @Override
  public void list(Consumer<String> visitor) throws IOException {
    for (FileName file : files(CacheDirectory.BLOBS)) {
      store.blobs.entries(file).stream()
          .map(entry -> entry.id().toString())
          .sorted()
          .forEach(visitor);
    }
    for (Kind kind : Kind.values()) {
      files(kind.directory).forEach(file -> visitor.accept(kind.directory + "/" + file.last()));
    }
  }

  @Override
  public Map<String, Object> info() throws IOException {
    long blobs = 0;
    for (FileName file : files(CacheDirectory.BLOBS)) {
      blobs += store.blobs.entries(file).size();
    }
    List<FileName> all = CacheDirectory.contents(store.home.path);
    all.add(store.home.path.child(CacheDirectory.KEY_TABLE));
    all.add(store.home.uses.name);
    long bytes = 0;
    for (FileName file : all) {
      FileName.Status status = file.status();
      bytes += status == null ? 0 : status.size();
    }
    Map<String, Object> info = new LinkedHashMap<>();
    info.put("format", "restic");
    info.put("version", VersionFile.VERSION);
    info.put("directory", store.home.path.toString());
    info.put("bytes", bytes);
    info.put("max-size", store.home.limit());
    info.put("records", blobs);
    info.put("keys", table().verify(_ -> {}));
    info.put("snapshots", files(Kind.SNAPSHOT.directory).size());
    info.put("index-files", files(Kind.INDEX.directory).size());
    return info;
  }

  @Override
  public void verify(Consumer<String> faults, DoubleConsumer progress) throws IOException {
    checkExists();
    List<FileName> all = CacheDirectory.contents(store.home.path);
    for (int i = 0; i < all.size(); i++) {
      FileName name = all.get(i);
      try (OpenFile file = name.openToRead()) {
        if (file != null) {
          verify(name, file, fault -> faults.accept(name + " " + fault));
        }
      }
      progress.accept((double) i / all.size());
    }
    table().verify(faults);
  }

  private void verify(FileName name, OpenFile file, Consumer<String> faults) throws IOException {
    if (name.parent().parent().last().equals(CacheDirectory.BLOBS)) {
      new BlobFile(store.key).verify(file, name.last(), faults);
    } else {
      MessageDigest digest = Digests.named("SHA-256");
      for (long at = 0; at < file.status().size(); at += CHUNK_BYTES) {
        digest.update(file.read(at, CHUNK_BYTES));
      }
      if (!Arrays.equals(digest.digest(), Id.parse(name.last()).toBytes())) {
        faults.accept("does not match its name");
      }
    }
  }

  @Override
  public void close() throws IOException {
    store.close();
  }

  private KeyTable table() {
    return new KeyTable(store.home, store.key, store.blobs);
  }

  private List<FileName> files(String top) throws IOException {
    checkExists();
    List<FileName> files = CacheDirectory.contents(store.home.path, top);
    files.sort(Comparator.comparing(FileName::last));
    return files;
  }

  private void checkExists() throws IOException {
    store.checkCacheIsUsed();
    if (store.origin == null && store.home.path.status() == null) {
      throw new IOException("there is no store at " + store.directory.base);
    }
  }

  private static @Nullable Kind kind(String key) {
    for (Kind kind : Kind.values()) {
      if (key.startsWith(kind.directory + "/")) {
        return kind;
      }
    }
    return null;
  }

  private static Id id(String key) {
    return Id.parse(kind(key) == null ? key : key.substring(key.indexOf('/') + 1));
  }
}
