package org.libcache.restic.internal;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;
import org.libcache.restic.internal.BlobFile.Entry;
import org.libcache.restic.internal.Home.Turn;

/**
 * The files of blobs: which one a blob goes in, and when one is given a header or split.
 *
 * <p>Readers take no lock on the disk. A file only grows, or is replaced whole, and a split makes
 * the new files before it deletes the old. Methods that take a {@link Turn} need the lock.
 */
final class Blobs {
  static final int MOST_PLAIN_BYTES = BlobFile.MOST_SEALED_BYTES - MasterKey.OVERHEAD;

  /** A file with more is split by the next digit. */
  static final int MOST_BLOBS = 1024;

  private static final long MOST_FILE_BYTES = 32 << 20;

  /** A header is due when a third of a file's blobs lack one, and at least this many. */
  private static final int LEAST_BATCH = 32;

  /** Or when so many bytes lack one, since another process must decrypt them all. */
  private static final long MOST_UNLISTED_BYTES = 1 << 20;

  private interface Visit<T> {
    @Nullable T of(OpenFile file, BlobFile known, Entry entry) throws IOException;
  }

  private final Home home;
  private final MasterKey key;

  /** The files that this handle has left without a header at their ends. */
  private final Set<FileName> unfinished = ConcurrentHashMap.newKeySet();

  Blobs(Home home, MasterKey key) {
    this.home = home;
    this.key = key;
  }

  /** Returns a blob, or null. One that is damaged may be dropped, to be stored again. */
  byte @Nullable [] get(Id id, boolean mayDrop) throws IOException {
    boolean[] isDamaged = {false};
    byte[] plain = read(id, isDamaged);
    try {
      if (isDamaged[0] && plain == null && mayDrop) {
        home.change(turn -> remove(turn, id));
      }
    } catch (IOException e) {
      // It is a miss all the same.
    }
    return plain;
  }

  private byte @Nullable [] read(Id id, boolean[] isDamaged) throws IOException {
    return visit(
        id,
        (file, contents, entry) -> {
          byte[] plain = contents.read(file, entry);
          isDamaged[0] |= plain == null;
          return plain;
        });
  }

  boolean has(Id id) throws IOException {
    return visit(id, (_, _, _) -> true) != null;
  }

  /** Visits the blob in each file that has it, until the result is not null. */
  private <T> @Nullable T visit(Id id, Visit<T> visit) throws IOException {
    boolean hasVanished = true;
    for (int tries = 0; hasVanished && tries < 3; tries++) {
      hasVanished = false;
      for (FileName name : matches(id, names(id))) {
        try (OpenFile file = name.openToRead()) {
          hasVanished |= file == null;
          BlobFile contents = known(name);
          Entry entry = file == null ? null : find(file, contents, id);
          T result = file == null || entry == null ? null : visit.of(file, contents, entry);
          if (result != null) {
            return result;
          }
        }
      }
    }
    return null;
  }

  private static @Nullable Entry find(OpenFile file, BlobFile contents, Id id) throws IOException {
    synchronized (contents) {
      contents.refresh(file);
      return contents.find(id);
    }
  }

  /** Returns the blobs of a file, or none if it has gone. */
  List<Entry> entries(FileName name) throws IOException {
    try (OpenFile file = name.openToRead()) {
      BlobFile contents = new BlobFile(key);
      if (file != null) {
        contents.refresh(file);
      }
      return contents.entries();
    }
  }

  /** Says whether the cache has the blob afterwards. It has not if there is no room. */
  boolean put(Turn turn, Id id, boolean isTree, byte[] plain) throws IOException {
    if (plain.length > MOST_PLAIN_BYTES) {
      return false;
    }
    // First, or an eviction that comes with a split would take the blob for the oldest.
    home.uses.noteWrite(turn, home.uses.fingerprint(id));
    return read(id, new boolean[1]) != null || add(turn, id, isTree, key.seal(plain));
  }

  /** Says why {@link #put} has just refused a blob of a size, and the remedy. */
  String whyRefused(int size) {
    return size > MOST_PLAIN_BYTES
        ? ("a restic store takes at most 16 MiB (" + MOST_PLAIN_BYTES + " bytes), not " + size)
            + "; split or compress it, or use a store for larger values"
        : home.noRoomFor(size + " bytes");
  }

  private boolean add(Turn turn, Id id, boolean isTree, byte[] sealed) throws IOException {
    FileName name = target(id);
    return append(turn, name, id, isTree, sealed)
        || (isInTheWay(turn, name, sealed) && append(turn, name, id, isTree, sealed));
  }

  /** Drops a file if it is what leaves no room for a blob. */
  private static boolean isInTheWay(Turn turn, FileName name, byte[] sealed) throws IOException {
    boolean couldFit = turn.couldFit(BlobFile.WORD + sealed.length);
    if (couldFit) {
      CacheDirectory.drop(name);
    }
    return couldFit;
  }

  private boolean append(Turn turn, FileName name, Id id, boolean isTree, byte[] sealed)
      throws IOException {
    FileName.Status status = name.status();
    if (!reserve(turn, name, status == null ? 0 : status.size(), BlobFile.WORD + sealed.length)) {
      return false;
    }
    BlobFile contents = known(name);
    try (OpenFile file = name.openOrCreate()) {
      synchronized (contents) {
        catchUp(file, contents);
        unfinished.add(name);
        contents.append(file, id, isTree, sealed);
        int count = contents.count();
        if (count > MOST_BLOBS || (count > 1 && contents.end() > MOST_FILE_BYTES)) {
          split(turn, name, file, contents.entries());
        } else if (contents.unlisted() >= Math.max(LEAST_BATCH, count / 3)
            || contents.unlistedBytes() > MOST_UNLISTED_BYTES) {
          finish(turn, name, file, contents);
        }
      }
    }
    return true;
  }

  /** Says whether any file had the blob. */
  boolean remove(Turn turn, Id id) throws IOException {
    boolean found = false;
    for (FileName name : matches(id, names(id))) {
      try (OpenFile file = name.openToRead()) {
        // Not a new view, which would pass over a damaged blob that this one goes on listing.
        BlobFile contents = known(name);
        synchronized (contents) {
          if (file != null && find(file, contents, id) != null) {
            found = true;
            List<Entry> kept = new ArrayList<>(contents.entries());
            kept.removeIf(entry -> entry.id().equals(id));
            if (kept.isEmpty() || !copy(turn, name, file, kept, name)) {
              CacheDirectory.drop(name);
            }
          }
        }
      }
    }
    return found;
  }

  /** Ends every file that this handle has added to with a header. */
  void flush() throws IOException {
    for (FileName name : List.copyOf(unfinished)) {
      if (name.status() == null) {
        unfinished.remove(name);
      } else {
        home.change(turn -> flush(turn, name));
      }
    }
  }

  private boolean flush(Turn turn, FileName name) throws IOException {
    if (name.status() != null) {
      BlobFile contents = known(name);
      try (OpenFile file = name.openToWrite()) {
        synchronized (contents) {
          catchUp(file, contents);
          if (contents.unlisted() > 0) {
            finish(turn, name, file, contents);
          }
        }
      }
    }
    return unfinished.remove(name);
  }

  /** Cuts off what a killed writer left. */
  private static void catchUp(OpenFile file, BlobFile contents) throws IOException {
    if (contents.refresh(file) > contents.end()) {
      file.truncate(contents.end());
    }
  }

  /** Appends a header; or rewrites the file, if half of it is old headers and damage. */
  private void finish(Turn turn, FileName name, OpenFile file, BlobFile contents)
      throws IOException {
    List<Entry> entries = contents.entries();
    if (contents.end() > 2 * BlobFile.compactBytes(entries) + Home.PAGE) {
      copy(turn, name, file, entries, name);
    } else if (reserve(turn, name, contents.end(), BlobFile.headerBytes(entries.size()))) {
      contents.appendHeader(file);
    }
  }

  private void split(Turn turn, FileName name, OpenFile file, List<Entry> entries)
      throws IOException {
    int digits = Math.min(name.last().length() + 1, 2 * Id.BYTES);
    Map<String, List<Entry>> groups =
        entries.stream()
            .filter(entry -> entry.id().toString().startsWith(name.last()))
            .collect(
                Collectors.groupingBy(
                    entry -> entry.id().toString().substring(0, digits),
                    TreeMap::new,
                    Collectors.toList()));
    for (var group : groups.entrySet()) {
      FileName child = name.parent().child(group.getKey());
      // One that exists is from a split that was cut short, and has taken its blobs since.
      if (child.status() == null) {
        copy(turn, name, file, group.getValue(), child);
      }
    }
    CacheDirectory.drop(name);
  }

  private boolean copy(Turn turn, FileName source, OpenFile from, List<Entry> blobs, FileName to)
      throws IOException {
    return turn.replace(
        to, BlobFile.compactBytes(blobs), source, out -> known(source).copy(from, blobs, out));
  }

  private static boolean reserve(Turn turn, FileName name, long size, long more)
      throws IOException {
    return turn.reserve(Home.charge(size + more) - Home.charge(size), name);
  }

  /** The longest match; or else the shortest name that is no other file's prefix. */
  private FileName target(Id id) throws IOException {
    List<String> names = names(id);
    List<FileName> matches = matches(id, names);
    if (!matches.isEmpty()) {
      return matches.getFirst();
    }
    String hex = id.toString();
    int digits = 2;
    for (String name : names) {
      while (name.startsWith(hex.substring(0, digits))) {
        digits++;
      }
    }
    return directory(id).child(hex.substring(0, digits));
  }

  private List<FileName> matches(Id id, List<String> names) {
    return names.stream()
        .filter(id.toString()::startsWith)
        .sorted(Comparator.comparingInt(String::length).reversed())
        .map(directory(id)::child)
        .toList();
  }

  private List<String> names(Id id) throws IOException {
    return directory(id).list().stream().filter(name -> Id.isName(name, 2)).toList();
  }

  private FileName directory(Id id) {
    return home.path.child(CacheDirectory.BLOBS).child(id.toString().substring(0, 2));
  }

  private BlobFile known(FileName name) {
    return home.known.of(name);
  }
}
