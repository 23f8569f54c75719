package org.libcache.restic.internal;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.libcache.restic.internal.PackIndex.Place;

/** Finds blobs in the repository, while restic may be adding to it or pruning it. */
final class Origin {
  @SuppressWarnings("ArrayRecordComponent") // Blobs are never compared.
  record Blob(boolean isTree, byte[] plain) {}

  final Repository repository;
  final Metadata metadata;
  private final PackIndex index;

  Origin(Repository repository, @Nullable Home home) {
    this.repository = repository;
    this.metadata = new Metadata(repository, home);
    this.index = new PackIndex(metadata);
  }

  List<Id> trees() throws IOException {
    index.refresh();
    return index.trees();
  }

  /** Returns the size of a blob's plaintext, or -1 if the index as last read has no such blob. */
  long size(Id id) {
    Place place = index.find(id);
    if (place == null) {
      return -1;
    }
    return place.expandedLength() != 0
        ? place.expandedLength()
        : place.length() - MasterKey.OVERHEAD;
  }

  /** Returns null if the repository has no such blob. */
  @Nullable Blob read(Id id) throws IOException {
    try {
      Blob blob = readAnyCopy(id);
      if (blob != null) {
        return blob;
      }
    } catch (IOException e) {
      // A prune may have moved it.
    }
    try {
      index.refresh();
    } catch (IOException e) {
      if (index.find(id) == null) {
        throw e;
      }
    }
    return readAnyCopy(id);
  }

  private @Nullable Blob readAnyCopy(Id id) throws IOException {
    for (Place place = index.find(id); place != null; place = place.next()) {
      try {
        return new Blob(place.isTree(), repository.readBlob(id, place));
      } catch (IOException e) {
        if (place.next() == null) {
          throw e;
        }
      }
    }
    return null;
  }
}
