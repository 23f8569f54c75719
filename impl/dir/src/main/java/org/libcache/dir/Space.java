package org.libcache.dir;

import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.Files;
import java.nio.file.Path;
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

  /** Eviction passes over this many files that cannot be deleted. */
  private static final int MOST_FAILURES = 100;

  private final Layout layout;
  private final Index index;
  private final EvictionOrder order;
  private volatile long block;

  Space(Layout layout, Index index) {
    this.layout = layout;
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
    for (int failures = 0; !hasRoom(bytes); ) {
      if (index.values == 0) {
        reset();
        return;
      }
      Slot victim = order.oldest();
      if (victim == null) {
        throw new Index.DamageException();
      }
      IOException failure = evict(victim);
      if (failure != null && ++failures > MOST_FAILURES) {
        throw failure;
      }
    }
  }

  /** Returns why the file has to stay, if it does. */
  private @Nullable IOException evict(Slot victim) throws IOException {
    Path path = layout.fileOf(victim.name());
    Header header = headerOf(path);
    // A file that someone deleted may have been put again since, in another slot.
    boolean hasMoved =
        header != null
            && header.slot() != victim.number()
            && index.find(header.slot(), victim.name()) != null;
    IOException failure = hasMoved ? null : tryToDelete(path);
    if (failure == null) {
      index.free(victim);
    } else {
      index.touch(victim.number());
    }
    return failure;
  }

  /** Returns the failure. A directory in a value's place is someone else's, and none. */
  static @Nullable IOException tryToDelete(Path path) {
    try {
      Files.deleteIfExists(path);
      return null;
    } catch (IOException e) {
      return e instanceof DirectoryNotEmptyException ? null : e;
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

  /** A file that cannot be read counts as damaged, and may be deleted all the same. */
  static @Nullable Header headerOf(Path path) throws ClosedChannelException {
    try {
      return ValueFile.readHeader(path);
    } catch (ClosedChannelException e) {
      throw e;
    } catch (IOException e) {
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

  /** For an index that is being rebuilt. With no limit given, it keeps all that it has found. */
  void takeStock() throws IOException {
    order.forget();
    layout.deleteEmptySubdirectories();
    long grown = layout.subdirectoryBytes() - Layout.SUBDIRECTORIES * block();
    index.end = Math.max(index.end, (int) (grown / ENTRY_BYTES));
    if (!index.isLimitGiven) {
      index.limit = Math.max(index.limit, index.bytes + overhead(index.end));
    }
  }
}
