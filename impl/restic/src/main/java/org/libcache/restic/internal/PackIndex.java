package org.libcache.restic.internal;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Where the repository's index files say that its blobs are. They are read when first needed. */
final class PackIndex {
  /**
   * One copy of a blob.
   *
   * @param expandedLength 0 if it is not compressed
   */
  record Place(
      Id pack,
      long offset,
      int length,
      long expandedLength,
      boolean isTree,
      @Nullable Place next) {}

  private final Metadata metadata;
  private final Set<Id> loaded = new HashSet<>();
  private final Map<Id, Place> places = new HashMap<>();

  PackIndex(Metadata metadata) {
    this.metadata = metadata;
  }

  synchronized @Nullable Place find(Id blob) {
    return places.get(blob);
  }

  /** Returns them in the order that they lie in the packs. */
  synchronized List<Id> trees() {
    List<Map.Entry<Id, Place>> trees = new ArrayList<>(places.entrySet());
    trees.removeIf(entry -> !entry.getValue().isTree());
    trees.sort(
        Map.Entry.comparingByValue(
            Comparator.comparingLong((Place place) -> place.pack().first())
                .thenComparingLong(Place::offset)));
    return trees.stream().map(Map.Entry::getKey).toList();
  }

  /** Catches up with backups and prunes. If a file cannot be read, it still takes in the others. */
  synchronized void refresh() throws IOException {
    List<Id> files = metadata.list(Kind.INDEX);
    if (!new HashSet<>(files).containsAll(loaded)) {
      loaded.clear();
      places.clear();
    }
    IOException failure = null;
    for (Id file : files) {
      try {
        byte[] json = loaded.contains(file) ? null : metadata.read(Kind.INDEX, file);
        if (json != null) {
          load(file, json);
        }
      } catch (IOException e) {
        failure = e;
      }
    }
    if (failure != null) {
      throw failure;
    }
  }

  private void load(Id file, byte[] json) throws IOException {
    List<Json> blobs = new ArrayList<>();
    try {
      loaded.add(file);
      Json.walk(
          json,
          (name, object) -> {
            if (name.equals("blobs")) {
              blobs.add(object);
            } else if (!blobs.isEmpty()) {
              Id pack = Id.parse(object.text("id"));
              blobs.forEach(blob -> add(pack, blob));
              blobs.clear();
            }
          });
    } catch (IllegalArgumentException e) {
      loaded.remove(file);
      throw new IOException("cannot read the index " + file + ": " + e.getMessage(), e);
    }
  }

  private void add(Id pack, Json blob) {
    String expanded = "uncompressed_length";
    Id id = Id.parse(blob.text("id"));
    Place known = places.get(id);
    if (known == null || !known.pack().equals(pack)) {
      places.put(
          id,
          new Place(
              pack,
              blob.number("offset", 0, 1L << 48),
              (int) blob.number("length", 0, Compression.MOST_BYTES),
              blob.has(expanded) ? blob.number(expanded, 0, Long.MAX_VALUE) : 0,
              blob.text("type").equals("tree"),
              known));
    }
  }
}
