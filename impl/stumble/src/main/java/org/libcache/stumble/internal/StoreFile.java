package org.libcache.stumble.internal;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.Arrays;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileException;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;

/**
 * The file that has a store's name, which any number of threads, handles and processes share. It
 * may be deleted, cut short or made again at any time.
 *
 * <p>Callers make sure once a millisecond that the name still leads to their file. A new file takes
 * longer than that to make, so nobody reads the old one after a change to the new one.
 */
final class StoreFile implements AutoCloseable {
  /** As the time of a read, has the name checked in any case. */
  static final long CHECK = -1;

  private static final long MAKING_NANOS = 2_000_000;

  /** Something to do without the lock. The mapping is null while there is nothing to read. */
  interface Lookup<T extends @Nullable Object> {
    T run(@Nullable Mapping mapping) throws IOException;
  }

  /** Something to do with the lock. It runs again if it finds damage. */
  interface Change<T> {
    T run(Mapping mapping, OpenFile file, long now) throws IOException;
  }

  final FileName name;
  private final Settings settings;
  private final WritersLock lock;
  private final boolean expectsChanges;
  private volatile @Nullable Mapping mapping;

  /** The last that the file had, with which it is made again. */
  private volatile @Nullable Geometry geometry;

  /**
   * If not, an empty file is one that the user has made ready, and outlasts a failure to fill it.
   */
  private volatile boolean wasMissing;

  private volatile long checkedAt;
  private volatile boolean closed;

  /** Reads the header if there is one, and changes nothing. */
  StoreFile(Settings settings, boolean expectsChanges) throws IOException {
    this.name = settings.file();
    this.settings = settings;
    this.lock = new WritersLock(name);
    this.expectsChanges = expectsChanges;
    try {
      refresh();
    } catch (InternalError e) {
      throw cutShort(e);
    }
  }

  /** Returns the file's geometry, or null if there has never been a file. */
  @Nullable Geometry geometry() {
    return geometry;
  }

  /**
   * Makes the file, or the part of it that is missing, unless it has one that can only be read or
   * cleared.
   */
  void complete() throws IOException {
    Mapping current = mapping;
    try {
      if (current == null || !current.isWhole()) {
        change((_, _, _) -> true);
      }
    } catch (FileException e) {
      if (current == null && (geometry == null || !(e.isForbidden() || e.isFull()))) {
        throw e;
      }
    }
  }

  <T extends @Nullable Object> T read(long now, Lookup<T> lookup) throws IOException {
    while (true) {
      Mapping current = mapping;
      try {
        if (now != checkedAt || now == CHECK || current == null) {
          current = current != null && current.isOf(name.status()) ? current : refresh();
          checkedAt = now;
        }
        return lookup.run(current);
      } catch (IllegalStateException e) {
        rethrowUnlessReplaced(current, e);
      } catch (InternalError e) {
        throw cutShort(e);
      }
    }
  }

  <T> T change(Change<T> change) throws IOException {
    checkOpen();
    Geometry wanted = geometry != null ? geometry : settings.geometry();
    try {
      return lock.run(this::isOfMapping, (file, status) -> change(file, status, wanted, change));
    } catch (InternalError e) {
      throw cutShort(e);
    } finally {
      if (closed) {
        lock.forget();
      }
    }
  }

  /**
   * Drops every item by cutting the file down to its header, which needs no room even if the file
   * has holes. The next change that finds room extends it again.
   */
  void discard() throws IOException {
    if (name.status() == null) {
      return;
    }
    lock.run(
        _ -> false,
        (file, status) -> {
          if (readGeometry(file) != null && status.size() > Geometry.PAGE) {
            file.truncate(Geometry.PAGE);
            outwaitReaders();
          }
          return true;
        });
  }

  /** Waits until every handle's next call will look at the file's name and size. */
  static void outwaitReaders() {
    for (long end = System.nanoTime() + MAKING_NANOS; System.nanoTime() - end < 0; ) {
      LockSupport.parkNanos(MAKING_NANOS);
    }
  }

  private boolean isOfMapping(FileName.Status status) {
    Mapping current = mapping;
    return current != null
        && status.isSameFile(current.status)
        && status.size() == current.status.size();
  }

  private <T> T change(OpenFile file, FileName.Status status, Geometry wanted, Change<T> change)
      throws IOException {
    while (true) {
      Mapping current = mapping;
      try {
        if (current == null || !fits(current, status)) {
          current = adopt(file, wanted);
        }
        T result = run(current, file, change);
        if (!current.hasItsHeader()) {
          throw overwritten(file, null);
        }
        return result;
      } catch (IllegalStateException e) {
        rethrowUnlessReplaced(current, e);
      }
    }
  }

  /** Writing a block to a file that was emptied meanwhile leaves one that would look foreign. */
  private IOException overwritten(OpenFile file, @Nullable Damage damage) throws IOException {
    if (Arrays.equals(file.read(0, Long.BYTES), new byte[Long.BYTES])) {
      file.truncate(0);
    }
    return new IOException(name + " was overwritten while it was being changed", damage);
  }

  /** For a reader that has waited in vain: makes the repair, if the writer turns out to be dead. */
  void repairIfUnlocked(Mapping current) {
    try (OpenFile file = name.openToWrite()) {
      if (file.lock(false) && current.isOf(file.status())) {
        Mapping writable = fits(current, file.status()) ? current : adopt(file, current.geometry);
        run(writable, file, (_, _, _) -> true);
      }
    } catch (IOException e) {
      // Reading goes on without it.
    }
  }

  private <T> T run(Mapping current, OpenFile file, Change<T> change) throws IOException {
    long now = System.currentTimeMillis();
    try {
      current.prepare(file, now);
      return change.run(current, file, now);
    } catch (Damage first) {
      try {
        current.writer.repair(now);
        current.isAudited = true;
        return change.run(current, file, now);
      } catch (Damage e) {
        throw overwritten(file, e);
      }
    }
  }

  private static boolean fits(Mapping current, FileName.Status status) {
    return current.isWritable && current.isWhole() && current.isOf(status);
  }

  /** Maps a file that this thread has locked, and first gives it whatever it lacks. */
  private Mapping adopt(OpenFile file, Geometry wanted) throws IOException {
    Geometry found = readGeometry(file);
    if (found == null) {
      create(file, wanted);
    } else if (file.status().size() < found.fileBytes()) {
      extend(file, found);
    }
    Mapping adopted = new Mapping(file, file.status(), found == null ? wanted : found, true);
    return requireNonNull(install(adopted));
  }

  private void create(OpenFile file, Geometry wanted) throws IOException {
    outwaitReaders();
    try {
      file.write(0, Header.create(wanted, settings.itemBytes()));
      file.force(); // Or a power cut could leave a file that cannot be told from a foreign one.
      file.allocate(wanted.fileBytes());
    } catch (IOException e) {
      file.truncate(0);
      if (wasMissing && name.isNameOf(file.status())) {
        name.delete();
      }
      throw e;
    }
  }

  private static void extend(OpenFile file, Geometry found) throws IOException {
    long size = file.status().size();
    try {
      file.allocate(found.fileBytes());
    } catch (IOException e) {
      file.truncate(size); // Or it would keep all the space that there was.
      throw e;
    }
  }

  private synchronized @Nullable Mapping refresh() throws IOException {
    checkOpen();
    Mapping current = mapping;
    if (current != null && current.isOf(name.status())) {
      return current;
    }
    replace(null); // Even if the next file is refused, the last one's space is given back.
    // An overlay file system shows a read-only mapping nothing of what others write later.
    if (expectsChanges) {
      try (OpenFile file = name.openToWrite()) {
        return install(map(file, true));
      } catch (FileException e) {
        if (!e.isForbidden() && !e.isMissing()) {
          throw e;
        }
      }
    }
    try (OpenFile file = name.openToRead()) {
      wasMissing = file == null;
      return install(file == null ? null : map(file, false));
    }
  }

  private @Nullable Mapping map(OpenFile file, boolean isWritable) throws IOException {
    Geometry found = readGeometry(file);
    if (found == null) {
      return null;
    }
    geometry = found;
    FileName.Status status = file.status();
    return status.size() < found.blocksOffset()
        ? null
        : new Mapping(file, status, found, isWritable);
  }

  /** Returns null for an empty file. */
  private @Nullable Geometry readGeometry(OpenFile file) throws IOException {
    byte[] bytes = file.read(0, Header.BYTES);
    if (bytes.length == 0) {
      if (!file.status().isRegular()) {
        throw new IOException(name + " is not a regular file");
      }
      return null;
    }
    Geometry found = Header.parse(bytes, name);
    String conflict = settings.conflictWith(found);
    if (conflict != null && geometry != null) {
      throw new IOException(conflict);
    } else if (conflict != null) {
      throw new IllegalArgumentException(conflict + "; when-mismatched=reset starts it afresh");
    }
    return found;
  }

  private synchronized @Nullable Mapping install(@Nullable Mapping next) throws IOException {
    if (closed && next != null) {
      next.close();
    }
    checkOpen();
    replace(next);
    geometry = next == null ? geometry : next.geometry;
    return next;
  }

  private void replace(@Nullable Mapping next) {
    Mapping old = mapping;
    mapping = next;
    checkedAt = CHECK;
    if (old != null) {
      old.close();
    }
  }

  @Override
  public void close() {
    closed = true;
    lock.forget();
    synchronized (this) {
      replace(null);
    }
  }

  private void rethrowUnlessReplaced(@Nullable Mapping used, IllegalStateException failure)
      throws IOException {
    checkOpen();
    if (used == null || used.equals(mapping)) {
      throw failure;
    }
  }

  private void checkOpen() throws IOException {
    if (closed) {
      throw new IOException(name + " is closed");
    }
  }

  private IOException cutShort(InternalError fault) {
    checkedAt = CHECK;
    return new IOException(name + " was cut short while it was in use", fault);
  }
}
