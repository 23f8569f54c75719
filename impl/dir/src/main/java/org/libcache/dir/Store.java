package org.libcache.dir;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.libcache.dir.Index.Slot;

/**
 * What each call does to a directory of values.
 *
 * <p>The files are the truth: each has its key and checksums, appears by a rename and goes by an
 * unlink. So a reader takes no lock. The {@link Index} only counts them and orders their eviction.
 * Writers take turns under its lock, but a large value is an <em>upload</em>: room is kept for it
 * under the lock, and it is written outside.
 */
final class Store {
  private static final long LARGE = 256 << 10;
  private static final long PATIENCE_NANOS = 30_000_000_000L;
  private static final int DELETIONS_PER_TURN = 256;
  private static final int SLICES = 256;

  private enum Outcome {
    STORED,
    TOO_LARGE,

    /** Others' uploads are in the way. */
    BUSY
  }

  final Layout layout;
  private final IndexFile file;
  private final Index index;
  private final Space space;

  /** What the user asked for, or 0. */
  private final long givenLimit;

  private boolean hasSetLimit;

  /** The slice of the names to check against the index after this put, or -1. */
  private volatile int sliceToAudit = -1;

  Store(Layout layout, long givenLimit) {
    this.layout = layout;
    this.givenLimit = givenLimit;
    file = new IndexFile(layout);
    index = new Index(file);
    space = new Space(layout, file, index);
  }

  /** Makes the store if need be. One that cannot be written is opened for reading. */
  void open() throws IOException {
    call(
        () -> {
          try {
            return locked(this::tidy);
          } catch (IOException e) {
            byte[] header = file.peek();
            if (header == null || (!Index.check(header) && layout.isEmpty())) {
              throw e;
            }
            return false;
          }
        });
  }

  private boolean tidy() throws IOException {
    Files.deleteIfExists(layout.temporary);
    applyLimit();
    space.makeRoom(0);
    return true;
  }

  /** Returns the limit without changing anything, or throws if this is no store. */
  long limit() throws IOException {
    byte[] header = call(file::peek);
    if (header == null) {
      throw new IOException("there is no store at " + layout.root);
    }
    return call(() -> Index.check(header)) ? Index.limitIn(header) : Index.DEFAULT_LIMIT;
  }

  long onDisk(long fileBytes) {
    return space.onDisk(fileBytes);
  }

  /** Returns null for a miss, which a damaged file is too. */
  @Nullable ValueFile read(Name name, byte[] fullKey) throws IOException {
    return call(
        () -> {
          try (FileChannel channel = FileChannel.open(layout.fileOf(name))) {
            return ValueFile.read(channel, fullKey);
          } catch (NoSuchFileException e) {
            return null;
          }
        });
  }

  void touch(ValueFile found) throws IOException {
    call(
        () -> {
          file.touch(found.header.slot());
          return true;
        });
  }

  /** Says whether the value fits. */
  boolean put(Name name, ValueFile value) throws IOException {
    long start = System.nanoTime();
    Outcome outcome;
    while ((outcome = call(() -> tryPut(name, value))) == Outcome.BUSY) {
      if (System.nanoTime() - start > PATIENCE_NANOS) {
        throw new IOException(layout.root + ": other writers of large values have stalled");
      }
      LockSupport.parkNanos(2_000_000);
    }
    int slice = sliceToAudit;
    if (slice >= 0) {
      sliceToAudit = -1;
      audit(slice);
    }
    return outcome == Outcome.STORED;
  }

  private Outcome tryPut(Name name, ValueFile value) throws IOException {
    if (value.header.fileBytes() > LARGE) {
      return new Upload(name, value).run();
    }
    return locked(
        () -> {
          Outcome obstacle = makeRoom(name, value);
          if (obstacle == null) {
            install(name, value, layout.temporary, slot -> writeSmall(value, slot));
          }
          return obstacle == null ? Outcome.STORED : obstacle;
        });
  }

  /** Returns null if there is room now. */
  private @Nullable Outcome makeRoom(Name name, ValueFile value) throws IOException {
    applyLimit();
    long bytes = space.onDisk(value.header.fileBytes());
    if (space.hasRoom(bytes)) {
      return null;
    }
    space.delete(name);
    if (!space.canFit(bytes)) {
      return space.canEverFit(bytes) ? Outcome.BUSY : Outcome.TOO_LARGE;
    }
    space.makeRoom(bytes);
    return null;
  }

  private void applyLimit() throws IOException {
    if (!hasSetLimit && givenLimit != 0 && givenLimit != index.limit) {
      index.limit = givenLimit;
      index.save();
    }
    hasSetLimit = true;
  }

  private void writeSmall(ValueFile value, int slot) throws IOException {
    Path temporary = layout.temporary;
    try (FileChannel channel = file.ownership.createFile(temporary)) {
      value.write(channel, slot);
    } catch (FileAlreadyExistsException e) {
      Files.delete(temporary); // Its writer was killed.
      writeSmall(value, slot);
    }
  }

  /** Completes a temporary file, whose header must have its slot. */
  private interface Completion {
    void complete(int slot) throws IOException;
  }

  private void install(Name name, ValueFile value, Path temporary, Completion completion)
      throws IOException {
    Path path = layout.fileOf(name);
    Slot old = space.slotOf(name, path);
    long bytes = space.onDisk(value.header.fileBytes());
    int slot = index.add(name, bytes);
    try {
      completion.complete(slot);
      rename(temporary, name, path);
    } catch (IOException e) {
      Files.deleteIfExists(temporary);
      index.free(new Slot(slot, name, bytes, 0));
      throw e;
    }
    if (old != null) {
      index.free(old);
    }
    long period = Integer.highestOneBit(Math.max(1024, index.values / 4));
    if (index.additions % period == 0) {
      sliceToAudit = (int) (index.additions / period % SLICES);
    }
  }

  private void rename(Path temporary, Name name, Path path) throws IOException {
    try {
      Files.move(temporary, path, ATOMIC_MOVE);
    } catch (NoSuchFileException e) {
      if (Files.notExists(layout.subdirectoryOf(name))) {
        file.ownership.createDirectory(layout.subdirectoryOf(name));
      }
      Files.move(temporary, path, ATOMIC_MOVE);
    } catch (AccessDeniedException e) {
      Files.deleteIfExists(path); // Windows does not replace a file that is being read.
      Files.move(temporary, path, ATOMIC_MOVE);
    }
  }

  /** Its lock tells others that the writer lives. If that is lost, so is the upload's number. */
  private final class Upload {
    private final long number = ThreadLocalRandom.current().nextLong() | 1;
    private final Path temporary = layout.temporary(number);
    private final Name name;
    private final ValueFile value;
    private @Nullable FileLock lock;
    private int place;

    Upload(Name name, ValueFile value) {
      this.name = name;
      this.value = value;
    }

    Outcome run() throws IOException {
      try {
        Outcome obstacle = locked(this::begin);
        if (obstacle != null) {
          return obstacle;
        }
        try (FileChannel channel = file.ownership.createFile(temporary)) {
          value.write(channel, Index.NONE);
          return locked(() -> finish(channel));
        } catch (IOException e) {
          Files.deleteIfExists(temporary);
          throw e;
        }
      } finally {
        if (lock != null) {
          IndexFile.release(lock);
        }
      }
    }

    private @Nullable Outcome begin() throws IOException {
      Outcome obstacle = makeRoom(name, value);
      for (int i = 0; obstacle == null && lock == null && i < Index.UPLOADS; i++) {
        lock = index.uploadNumbers[i] == 0 ? file.tryLockUpload(i) : null;
        place = i;
      }
      if (obstacle != null || lock == null) {
        return obstacle != null ? obstacle : Outcome.BUSY;
      }
      index.uploadNumbers[place] = number;
      index.uploadBytes[place] = space.onDisk(value.header.fileBytes());
      index.save();
      return null;
    }

    private Outcome finish(FileChannel channel) throws IOException {
      if (index.uploadNumbers[place] != number) {
        Files.deleteIfExists(temporary);
        return Outcome.BUSY;
      }
      index.uploadBytes[place] = 0; // The number stays, so a kill still has the file deleted.
      install(name, value, temporary, slot -> Channels.write(channel, 0, value.encodeHeader(slot)));
      index.uploadNumbers[place] = 0;
      index.save();
      return Outcome.STORED;
    }
  }

  /** Returns the header that the file had, or null if it was not there or was damaged. */
  ValueFile.@Nullable Header remove(Name name) throws IOException {
    Path path = layout.fileOf(name);
    if (Files.notExists(path)) {
      return null;
    }
    ValueFile.Header header = call(() -> Space.headerOf(path));
    deleteAll(List.of(name));
    return header;
  }

  /** Deletes the values whose names pass a test. */
  void clear(Predicate<Name> test) throws IOException {
    for (int subdirectory = 0; subdirectory < Layout.SUBDIRECTORIES; subdirectory++) {
      int listed = subdirectory;
      List<Name> names = call(() -> layout.list(listed, test));
      for (int from = 0; from < names.size(); from += DELETIONS_PER_TURN) {
        deleteAll(names.subList(from, Math.min(names.size(), from + DELETIONS_PER_TURN)));
      }
    }
    try {
      call(() -> locked(this::tidyAfterClearing));
    } catch (IOException e) {
      // The values are gone, which is what matters.
    }
  }

  private boolean tidyAfterClearing() throws IOException {
    space.deleteStrayTemporaries();
    if (index.values == 0 || layout.isEmpty()) {
      space.reset();
    }
    return true;
  }

  /** If the index cannot be written, they go all the same, and their slots are evicted later. */
  private void deleteAll(List<Name> names) throws IOException {
    Channels.Call<Boolean> counted =
        () -> {
          for (Name name : names) {
            space.delete(name);
          }
          return true;
        };
    try {
      call(() -> locked(counted));
    } catch (IOException e) {
      for (Name name : names) {
        call(() -> Files.deleteIfExists(layout.fileOf(name)));
      }
    }
  }

  /** Deletes the files of one slice that the index lacks, as it may after a power cut. */
  private void audit(int slice) throws IOException {
    int subdirectory = slice / Layout.SUBDIRECTORIES;
    for (Name name : call(() -> layout.list(subdirectory, each -> each.slice() == slice))) {
      Path path = layout.fileOf(name);
      call(() -> locked(() -> space.slotOf(name, path) == null && Files.deleteIfExists(path)));
    }
  }

  void close() throws IOException {
    file.close();
  }

  private <T extends @Nullable Object> T call(Channels.Call<T> body) throws IOException {
    return Channels.call(layout.root, body);
  }

  private <T extends @Nullable Object> T locked(Channels.Call<T> body) throws IOException {
    return file.locked(
        () -> {
          try {
            index.load();
            space.endDeadUploads();
            return body.run();
          } catch (Index.DamageException e) {
            index.limit = givenLimit != 0 ? givenLimit : index.limit;
            space.rebuild();
            return body.run();
          }
        });
  }
}
