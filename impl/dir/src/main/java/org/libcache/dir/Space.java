package org.libcache.dir;

import java.io.IOException;
import java.nio.channels.FileLock;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;
import org.libcache.dir.Index.Slot;
import org.libcache.dir.ValueFile.Header;

/**
 * The account of what a store takes on disk, and the deleting that keeps it within its limit. It
 * needs the lock.
 *
 * <p>A slot is taken before its file appears, and freed after that has gone. So a kill can leave a
 * slot too many, which is evicted in its turn, but never a file that is not counted.
 */
final class Space {
  private static final long USUAL_BLOCK = 4096;

  /** A file system that reports more, as ZFS does, packs small files. */
  private static final long LARGEST_BLOCK = 64 << 10;

  /** A file's entry in a directory whose blocks are a third full. Those never shrink. */
  private static final long ENTRY_BYTES = 160;

  private final Layout layout;
  private final IndexFile file;
  private final Index index;
  private final EvictionOrder order;
  private volatile long block;

  Space(Layout layout, IndexFile file, Index index) {
    this.layout = layout;
    this.file = file;
    this.index = index;
    order = new EvictionOrder(index);
  }

  /** Returns what a file takes, with the blocks that list its blocks. This needs no lock. */
  long onDisk(long fileBytes) {
    long blocks = (fileBytes + block() - 1) / block();
    return (blocks + (blocks > 4 ? 1 + blocks / 512 : 0)) * block();
  }

  private long block() {
    if (block == 0) {
      long reported;
      try {
        reported = Files.getFileStore(layout.root).getBlockSize();
      } catch (IOException | UnsupportedOperationException e) {
        reported = USUAL_BLOCK;
      }
      block = reported > USUAL_BLOCK && reported <= LARGEST_BLOCK ? reported : USUAL_BLOCK;
    }
    return block;
  }

  /** Returns what the index and the directories take, with room for the slots of the next puts. */
  private long overhead(int slots) {
    long entries = slots + Index.UPLOADS + 1L;
    return onDisk(entries * Index.SLOT_BYTES)
        + entries * ENTRY_BYTES
        + (Layout.SUBDIRECTORIES + 1) * block();
  }

  /** Says whether a value of this size on disk fits the store when it is empty. */
  boolean canEverFit(long bytes) {
    return bytes + overhead(Index.FIRST_SLOT) <= index.limit;
  }

  /** Says whether it does so beside the values that are on their way. */
  boolean canFit(long bytes) {
    return canEverFit(bytes + uploading());
  }

  boolean hasRoom(long bytes) {
    return index.bytes + uploading() + bytes + overhead(index.end) <= index.limit;
  }

  private long uploading() {
    long sum = 0;
    for (long bytes : index.uploadBytes) {
      sum += bytes;
    }
    return sum;
  }

  /** Evicts until there is room, or nothing is left. */
  void makeRoom(long bytes) throws IOException {
    while (!hasRoom(bytes)) {
      if (index.values == 0) {
        reset();
        return;
      }
      Slot victim = order.oldest();
      if (victim == null) {
        throw new Index.DamageException();
      }
      Path path = layout.fileOf(victim.name());
      Header header = headerOf(path);
      // A file that someone deleted may have been put again since, in another slot.
      if (header == null
          || header.slot() == victim.number()
          || index.find(header.slot(), victim.name()) == null) {
        Files.deleteIfExists(path);
      }
      index.free(victim);
    }
  }

  /** Returns the slot of a file, if that is there and the index has it. */
  @Nullable Slot slotOf(Name name, Path path) throws IOException {
    Header header = Files.exists(path) ? headerOf(path) : null;
    return header == null ? null : index.find(header.slot(), name);
  }

  void delete(Name name) throws IOException {
    Path path = layout.fileOf(name);
    Slot slot = slotOf(name, path);
    Files.deleteIfExists(path);
    if (slot != null) {
      index.free(slot);
    }
  }

  /** Another user's file may be closed to us, and can be deleted all the same. */
  static @Nullable Header headerOf(Path path) throws IOException {
    try {
      return ValueFile.readHeader(path);
    } catch (AccessDeniedException e) {
      return null;
    }
  }

  /** For a store with no values: gives back what the index and the directories have grown by. */
  void reset() throws IOException {
    if (index.end > Index.FIRST_SLOT) {
      layout.deleteEmptySubdirectories();
      index.beginAnew();
      index.save();
    }
  }

  /** Deletes what writers of large values left when they failed or were killed. */
  void endDeadUploads() throws IOException {
    for (int upload = 0; upload < Index.UPLOADS; upload++) {
      FileLock lock = index.uploadNumbers[upload] == 0 ? null : file.tryLockUpload(upload);
      if (lock != null) {
        IndexFile.release(lock);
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

  /** Makes the index anew from the files. A value's last use is then the time of its put. */
  void rebuild() throws IOException {
    Arrays.fill(index.uploadNumbers, 0);
    Arrays.fill(index.uploadBytes, 0);
    deleteStrayTemporaries();
    index.beginAnew();
    order.forget();
    BitSet taken = new BitSet();
    for (int subdirectory = 0; subdirectory < Layout.SUBDIRECTORIES; subdirectory++) {
      for (Name name : layout.list(subdirectory, any -> true)) {
        restore(name, taken);
      }
    }
    for (int slot = index.end - 1; slot >= Index.FIRST_SLOT; slot--) {
      if (!taken.get(slot)) {
        index.restoreFree(slot);
      }
    }
    index.save();
  }

  private void restore(Name name, BitSet taken) throws IOException {
    Path path = layout.fileOf(name);
    Header header = headerOf(path);
    if (header == null || header.slot() < Index.FIRST_SLOT || taken.get(header.slot())) {
      Files.deleteIfExists(path);
      return;
    }
    try {
      long putAt = Files.getLastModifiedTime(path).toMillis() * 1000;
      index.restore(new Slot(header.slot(), name, onDisk(header.fileBytes()), putAt));
      taken.set(header.slot());
    } catch (NoSuchFileException e) {
      // Someone is cleaning the directory.
    }
  }
}
