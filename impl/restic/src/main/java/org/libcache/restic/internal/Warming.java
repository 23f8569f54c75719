package org.libcache.restic.internal;

import java.io.IOException;
import java.util.List;
import java.util.function.DoubleConsumer;
import org.jspecify.annotations.Nullable;

/** One attempt to cache all of a repository's snapshots, index files and trees. */
final class Warming {
  private static final long MIB = 1 << 20;

  private final Store store;
  private final Origin origin;
  private final DoubleConsumer progress;
  private int stage;
  private int files;
  private int missingFiles;

  /** What the snapshots and index files count for, cached or not. */
  private long fileBytes;

  Warming(Store store, Origin origin, DoubleConsumer progress) {
    this.store = store;
    this.origin = origin;
    this.progress = progress;
  }

  /** Says what did not fit, and the remedy; or returns null if everything is cached. */
  @Nullable String run() throws IOException {
    for (Kind kind : Kind.values()) {
      fetch(kind);
    }
    List<Id> trees = origin.trees();
    fetch(trees);
    store.flush();
    String shortfall = shortfall(trees);
    progress.accept(1);
    return shortfall;
  }

  private void fetch(Kind kind) throws IOException {
    List<Id> ids = store.list(kind);
    for (int i = 0; i < ids.size(); i++) {
      missingFiles += origin.metadata.fetch(kind, ids.get(i)) ? 0 : 1;
      fileBytes += Home.charge(Math.max(0, origin.repository.size(kind, ids.get(i))));
      report(i, ids.size());
    }
    files += ids.size();
    stage++;
  }

  /** Stops at the limit, after which each tree would only evict another. */
  private void fetch(List<Id> trees) throws IOException {
    long bytes = fileBytes;
    for (int i = 0; i < trees.size() && bytes < store.home.limit(); i++) {
      Id id = trees.get(i);
      long size = origin.size(id);
      if (size <= Blobs.MOST_PLAIN_BYTES) {
        bytes += size;
        if (!fetch(id)) {
          return;
        }
      }
      report(i, trees.size());
    }
  }

  /** Says whether there was room. */
  private boolean fetch(Id id) throws IOException {
    Origin.Blob tree = store.cached(id) == null ? origin.read(id) : null;
    return tree == null || store.change(turn -> store.blobs.put(turn, id, true, tree.plain()));
  }

  /** Looks at what is there in the end, since a later tree may have evicted an earlier one. */
  private @Nullable String shortfall(List<Id> trees) throws IOException {
    int missing = 0;
    int tooLarge = 0;
    long treeBytes = 0;
    for (Id id : trees) {
      long size = origin.size(id);
      if (size > Blobs.MOST_PLAIN_BYTES) {
        tooLarge++;
      } else if (size >= 0) {
        missing += store.blobs.has(id) ? 0 : 1;
        treeBytes += size + BlobFile.headerBytes(1);
      }
    }
    String large = "%d of %d trees have more than the 16 MiB that a blob may have";
    large = tooLarge == 0 ? null : large.formatted(tooLarge, trees.size());
    if (missing + missingFiles == 0) {
      return large;
    }
    return ("max-size=" + store.home.limit() + " has no room for ")
        + (missingFiles == 0
            ? ""
            : missingFiles + " of " + files + " snapshots and index files, and ")
        + (missing + " of " + trees.size() + " trees; warm again with max-size=")
        + (Math.ceilDiv(ampleBytes(trees.size(), treeBytes), MIB) + "M")
        + (large == null ? "" : ". Also, " + large);
  }

  /** Up to half of a file is old headers, and eviction starts short of the limit. */
  private long ampleBytes(int trees, long treeBytes) {
    long blobFiles = Math.min(trees, 256L) + trees / 32;
    long bytes = Home.FIXED_BYTES + fileBytes + 2 * treeBytes + 3 * Home.PAGE * blobFiles;
    return Math.max(bytes + bytes / 4, store.home.limit() + bytes / 4);
  }

  /** Each kind is a third of the progress. */
  private void report(int done, int all) {
    progress.accept((stage + (double) done / all) / 3);
  }
}
