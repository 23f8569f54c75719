package org.libcache.dir;

import java.io.IOException;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.libcache.dir.Index.Slot;
import org.libcache.dir.ValueFile.Header;

/** Brings the index and the files together again, after a kill, a power cut or damage. */
final class Repair {
  private static final int SLICES = 256;

  /** Some of the names in one subdirectory, from a slice up to another. */
  private record Audit(int first, int end) {}

  private final Layout layout;
  private final WritersLock lock;
  private final Index index;
  private final Space space;
  private final AtomicReference<@Nullable Audit> planned = new AtomicReference<>();

  Repair(Layout layout, WritersLock lock, Index index, Space space) {
    this.layout = layout;
    this.lock = lock;
    this.index = index;
    this.space = space;
  }

  /** Deletes what writers of large values left when they failed or were killed. */
  void endDeadUploads() throws IOException {
    for (int upload = 0; upload < Index.UPLOADS; upload++) {
      FileLock free = index.uploadNumbers[upload] == 0 ? null : lock.tryLockUpload(upload);
      if (free != null) {
        WritersLock.release(free);
        Files.deleteIfExists(layout.temporary(index.uploadNumbers[upload]));
        index.uploadNumbers[upload] = 0;
        index.uploadBytes[upload] = 0;
        index.save();
      }
    }
  }

  /** Deletes every temporary file but those of the uploads. */
  void deleteStrayTemporaries() throws IOException {
    layout.deleteTemporaries(
        path ->
            Arrays.stream(index.uploadNumbers)
                .noneMatch(number -> number != 0 && layout.temporary(number).equals(path)));
  }

  /** Follows each addition. A small store is gone through in larger parts. */
  void planAudit() {
    long period = Integer.highestOneBit(Math.max(16, index.values / 4));
    if (index.additions % period == 0) {
      int width = index.values < SLICES ? SLICES / Layout.SUBDIRECTORIES : 1;
      int first = (int) (index.additions / period * width % SLICES);
      planned.set(new Audit(first, first + width));
    }
  }

  /** Returns the names that it is time to {@link #audit}. Only this needs no lock. */
  List<Name> dueForAudit() throws IOException {
    Audit audit = planned.get() == null ? null : planned.getAndSet(null);
    return audit == null
        ? List.of()
        : layout.list(
            audit.first / Layout.SUBDIRECTORIES,
            name -> name.slice() >= audit.first && name.slice() < audit.end);
  }

  /** Deletes a file that the index lacks, and says whether it did. */
  boolean audit(Name name) throws IOException {
    Path path = layout.fileOf(name);
    return space.slotOf(name, path) == null && Space.tryToDelete(path) == null;
  }

  /** Makes the index anew from the files. A value's last use is then the time of its put. */
  void rebuild() throws IOException {
    Arrays.fill(index.uploadNumbers, 0);
    Arrays.fill(index.uploadBytes, 0);
    deleteStrayTemporaries();
    index.beginAnew();
    BitSet taken = new BitSet();
    for (int subdirectory = 0; subdirectory < Layout.SUBDIRECTORIES; subdirectory++) {
      for (Name name : layout.list(subdirectory, any -> true)) {
        restore(name, taken);
      }
    }
    space.takeStock();
    for (int slot = index.end - 1; slot >= Index.FIRST_SLOT; slot--) {
      if (!taken.get(slot)) {
        index.restoreFree(slot);
      }
    }
    index.save();
  }

  private void restore(Name name, BitSet taken) throws IOException {
    Path path = layout.fileOf(name);
    Header header = Space.headerOf(path);
    if (header == null || header.slot() < Index.FIRST_SLOT || taken.get(header.slot())) {
      Space.tryToDelete(path);
      return;
    }
    try {
      long putAt = Files.getLastModifiedTime(path).toMillis() * 1000;
      index.restore(new Slot(header.slot(), name, space.onDisk(header.fileBytes()), putAt));
      taken.set(header.slot());
    } catch (NoSuchFileException e) {
      // Someone is cleaning the directory.
    }
  }
}
