package org.libcache.restic.internal;

import java.util.LinkedHashMap;
import java.util.Map;
import org.libcache.files.FileName;

/** What one handle remembers of the files of blobs, so that it seldom reads a header twice. */
final class KnownFiles {
  /** Headers are kept in memory up to this many blobs, at about 150 bytes each. */
  private static final long MOST_KNOWN = Math.min(1 << 20, Runtime.getRuntime().maxMemory() / 1000);

  private final MasterKey key;
  private final Map<FileName, BlobFile> known = new LinkedHashMap<>(16, 0.75f, true);
  private int lookups;

  KnownFiles(MasterKey key) {
    this.key = key;
  }

  /** The caller synchronizes on the result, and refreshes it. */
  synchronized BlobFile of(FileName name) {
    if (++lookups % 256 == 0) {
      long blobs = known.values().stream().mapToLong(file -> file.count() + 2).sum();
      for (var oldest = known.values().iterator();
          blobs > MOST_KNOWN && oldest.hasNext();
          oldest.remove()) {
        blobs -= oldest.next().count() + 2;
      }
    }
    return known.computeIfAbsent(name, _ -> new BlobFile(key));
  }
}
