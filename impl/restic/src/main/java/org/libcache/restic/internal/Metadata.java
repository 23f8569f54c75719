package org.libcache.restic.internal;

import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;

/** Reads snapshots and index files through the cache, which restic itself may be using too. */
final class Metadata {
  private final Repository repository;

  /** Null if there is no cache to use. */
  private final @Nullable Home home;

  private final Map<Kind, List<Id>> lastListed = new ConcurrentHashMap<>();

  Metadata(Repository repository, @Nullable Home home) {
    this.repository = repository;
    this.home = home;
  }

  static FileName cached(Home home, Kind kind, Id id) {
    String name = id.toString();
    return home.path.child(kind.directory).child(name.substring(0, 2)).child(name);
  }

  /** Returns what the repository has, and drops the rest from the cache. */
  List<Id> list(Kind kind) throws IOException {
    List<Id> ids = repository.list(kind);
    if (ids.equals(lastListed.put(kind, ids))) {
      return ids;
    }
    Set<Id> listed = new HashSet<>(ids);
    try {
      for (FileName file :
          home == null || home.objection() != null
              ? List.<FileName>of()
              : CacheDirectory.contents(home.path, kind.directory)) {
        Id id = Id.parse(file.last());
        // It may have been made, and cached by another process, since the listing.
        if (!listed.contains(id) && !repository.has(kind, id)) {
          CacheDirectory.drop(file);
        }
      }
    } catch (IOException e) {
      // What cannot be dropped is still not served.
    }
    return ids;
  }

  /** Returns a file's JSON, or null if the repository has no such file. */
  byte @Nullable [] read(Kind kind, Id id) throws IOException {
    if (!repository.has(kind, id)) {
      lastListed.remove(kind);
      list(kind);
      return null;
    }
    byte[] sealed = readCached(kind, id);
    if (sealed == null) {
      sealed = repository.read(kind, id);
      try {
        save(kind, id, sealed);
      } catch (IOException e) {
        // A cache that is full or read-only is no reason to fail a read.
      }
    }
    return sealed == null ? null : repository.decode(kind, id, sealed);
  }

  /** Caches a file unless it is cached. Says whether there was room, and throws other failures. */
  boolean fetch(Kind kind, Id id) throws IOException {
    return readCached(kind, id) != null || save(kind, id, repository.read(kind, id));
  }

  private byte @Nullable [] readCached(Kind kind, Id id) {
    try (OpenFile file = home == null ? null : cached(home, kind, id).openToRead()) {
      if (file == null || file.status().size() != repository.size(kind, id)) {
        return null;
      }
      byte[] sealed = file.read(0, (int) Math.min(file.status().size(), Compression.MOST_BYTES));
      return Id.of(sealed).equals(id) ? sealed : null;
    } catch (IOException e) {
      return null;
    }
  }

  /** Returns false if there was something to save, and no room. */
  private boolean save(Kind kind, Id id, byte @Nullable [] sealed) throws IOException {
    if (home == null || sealed == null) {
      return true;
    }
    FileName name = cached(home, kind, id);
    return home.change(
        turn -> turn.replace(name, sealed.length, name, out -> out.write(0, sealed)));
  }
}
