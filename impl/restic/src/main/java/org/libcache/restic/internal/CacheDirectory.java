package org.libcache.restic.internal;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;
import org.libcache.restic.internal.VersionFile.Age;

/** The base directory: its version, and a home in it for each repository or key. */
final class CacheDirectory {
  /** The home of a cache that has a key file, and so no repository's id. */
  static final String KEYED_HOME = "tier";

  /** What this format owns in a home. restic has other things there. */
  static final String BLOBS = "blobs";

  static final String KEY_TABLE = "keys";
  static final String USE_TABLE = "uses";
  static final String TEMPORARY = "new";
  static final String LOCK = "lock";

  private static final String HINTS = "key";
  private static final byte[] TAG =
      "Signature: 8a477f597d28d172789f06886806bc55\n".getBytes(US_ASCII);

  /** Fills a new file. */
  interface Writing {
    void to(OpenFile file) throws IOException;
  }

  final FileName base;
  final VersionFile version;

  CacheDirectory(FileName base) {
    this.base = base.asStoreDirectory("version", "CACHEDIR.TAG");
    this.version = new VersionFile(this.base);
  }

  /** Says whether the contents are of an older version, and are not to be read. */
  boolean isOutdated() throws IOException {
    return version.age() == Age.OLDER;
  }

  /** Returns the hints of every home, since a repository's id is known only once it is unlocked. */
  Set<String> allHints() {
    Set<String> hints = new HashSet<>();
    try {
      for (FileName home : homes()) {
        hints.addAll(hints(home));
      }
    } catch (IOException e) {
      // They only save time.
    }
    return hints;
  }

  static List<String> hints(FileName home) throws IOException {
    return home.child(HINTS).list().stream().filter(Id::isName).toList();
  }

  /** Leaves a home with this hint alone. */
  static void hint(FileName home, Id key) throws IOException {
    home.child(HINTS).child(key.toString()).openOrCreate().close();
    for (String other : hints(home)) {
      if (!other.equals(key.toString())) {
        home.child(HINTS).child(other).delete();
      }
    }
  }

  /** Makes the directory one of this version. */
  void establish() throws IOException {
    if (version.age() != Age.CURRENT) {
      try (OpenFile file = OpenFile.lock(version.name)) {
        Age age = VersionFile.parse(file.read(0, VersionFile.MOST_BYTES));
        if (age == Age.UNKNOWN) {
          throw new IOException(version.objection());
        }
        for (FileName home : age == Age.OLDER ? homes() : List.<FileName>of()) {
          if (new VersionFile(home).objection() == null) {
            empty(home);
          }
        }
        if (age != Age.CURRENT) {
          file.truncate(0);
          file.write(0, (VersionFile.VERSION + "\n").getBytes(US_ASCII));
        }
      }
    }
    FileName tag = base.child("CACHEDIR.TAG");
    FileName.Status status = tag.status();
    if (status == null || status.size() == 0) {
      try (OpenFile file = tag.openOrCreate()) {
        file.write(0, TAG);
      }
    }
  }

  /** Returns the files of blobs, snapshots and indexes in a home. */
  static List<FileName> contents(FileName home) throws IOException {
    List<FileName> files = new ArrayList<>();
    for (String top : List.of(BLOBS, Kind.SNAPSHOT.directory, Kind.INDEX.directory)) {
      files.addAll(contents(home, top));
    }
    return files;
  }

  /** Other names, such as those of restic's unfinished files, are passed over. */
  static List<FileName> contents(FileName home, String top) throws IOException {
    List<FileName> files = new ArrayList<>();
    for (String group : home.child(top).list()) {
      if (group.length() == 2 && Id.isName(group, 2)) {
        FileName directory = home.child(top).child(group);
        for (String name : directory.list()) {
          if (name.startsWith(group)
              && (top.equals(BLOBS) ? Id.isName(name, 2) : Id.isName(name))) {
            files.add(directory.child(name));
          }
        }
      }
    }
    return files;
  }

  /** The table goes first, so that a kill leaves no key its value. */
  static void clear(FileName home) throws IOException {
    home.child(KEY_TABLE).delete();
    for (FileName file : contents(home)) {
      drop(file);
    }
    home.child(USE_TABLE).delete();
    home.child(TEMPORARY).delete();
  }

  /** Needs the home's lock. Gives a name there a whole new file. */
  static void replace(FileName home, FileName target, Writing writing) throws IOException {
    FileName temporary = home.child(TEMPORARY);
    try (OpenFile file = temporary.createToReplace(target)) {
      writing.to(file);
      if (target.parent().status() == null) {
        target.makeParents();
      }
      if (!temporary.isNameOf(file.status())) {
        throw new IOException(home + " was deleted while it was being written");
      }
      temporary.renameTo(target);
    } catch (IOException | RuntimeException | Error e) {
      temporary.delete();
      throw e;
    }
  }

  static void drop(FileName file) throws IOException {
    file.delete();
    file.parent().deleteIfEmpty();
  }

  private static void empty(FileName home) throws IOException {
    clear(home);
    for (String hint : hints(home)) {
      home.child(HINTS).child(hint).delete();
    }
  }

  private List<FileName> homes() throws IOException {
    return base.list().stream()
        .filter(name -> Id.isName(name) || name.equals(KEYED_HOME))
        .map(base::child)
        .toList();
  }
}
