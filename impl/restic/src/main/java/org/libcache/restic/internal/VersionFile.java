package org.libcache.restic.internal;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.math.BigInteger;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.files.TextFile;

/** A directory's {@code version}: ours in the base, or restic's in a repository's home. */
final class VersionFile {
  static final int VERSION = 1;
  static final int MOST_BYTES = 4096;

  /** A file as young as this may change again within the same tick of the kernel's clock. */
  private static final long SETTLED_MILLIS = 100;

  enum Age {
    NEW,
    OLDER,
    CURRENT,

    /** Newer, or not a number. */
    UNKNOWN
  }

  private record Reading(FileName.Status status, Age age) {}

  final FileName name;
  private volatile @Nullable Reading last;

  VersionFile(FileName directory) {
    name = directory.child("version");
  }

  /** Every use of the store asks, so the file is read again only if it has changed. */
  Age age() throws IOException {
    FileName.Status now = name.status();
    if (now == null) {
      return Age.NEW;
    }
    Reading known = last;
    if (known != null
        && now.isSameFile(known.status)
        && now.size() == known.status.size()
        && now.modifiedNanos() == known.status.modifiedNanos()) {
      return known.age;
    }
    long quietMillis = System.currentTimeMillis() - now.modifiedNanos() / 1_000_000;
    Age age = parse(name.readAll(MOST_BYTES));
    last = quietMillis > SETTLED_MILLIS ? new Reading(now, age) : null;
    return age;
  }

  /** Says why the directory must be left alone; or null if it need not. */
  @Nullable String objection() {
    try {
      return age() == Age.UNKNOWN
          ? name + " names a version other than " + VERSION + ", so the cache is left as it is"
          : null;
    } catch (IOException e) {
      return String.valueOf(e.getMessage());
    }
  }

  static Age parse(byte @Nullable [] contents) {
    String text = contents == null ? "" : new String(TextFile.decode(contents), US_ASCII);
    if (!text.matches("[+-]?\\d+")) {
      return text.isEmpty() ? Age.NEW : Age.UNKNOWN;
    }
    int order = new BigInteger(text).compareTo(BigInteger.valueOf(VERSION));
    return order < 0 ? Age.OLDER : order == 0 ? Age.CURRENT : Age.UNKNOWN;
  }
}
