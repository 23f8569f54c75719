package org.libcache.dir;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.libcache.dir.Index.Slot;

/** The steps of a put. All but {@link #tryPut} and {@link #locked} need the lock. */
final class Writer {
  private static final long LARGE = 256 << 10;

  enum Outcome {
    STORED,
    TOO_LARGE,

    /** Others' uploads are in the way. */
    BUSY
  }

  /** Completes a temporary file, whose header must have its slot. */
  interface Completion {
    void complete(int slot) throws IOException;
  }

  final Layout layout;
  final Ownership ownership;
  final WritersLock lock;
  final Index index;
  final Space space;
  final Repair repair;

  /** What the user asked for, until that has been written; or 0. */
  private long givenLimit;

  /** The last limit that anyone gave, for an index that has lost it; or 0. */
  private long knownLimit;

  Writer(Layout layout, Ownership ownership, long givenLimit) {
    this.layout = layout;
    this.ownership = ownership;
    this.givenLimit = givenLimit;
    lock = new WritersLock(layout, ownership);
    index = new Index(lock.index);
    space = new Space(layout, index);
    repair = new Repair(layout, lock, index, space);
  }

  /** Runs something under the lock, with the index loaded; and again if that is found damaged. */
  <T extends @Nullable Object> T locked(Channels.Call<T> body) throws IOException {
    return lock.run(
        () -> {
          try {
            index.load();
            if (lock.wasBypassed) {
              throw new Index.DamageException();
            }
            repair.endDeadUploads();
            return body.run();
          } catch (Index.DamageException e) {
            repair.rebuild();
            lock.wasBypassed = false;
            return body.run();
          }
        });
  }

  Outcome tryPut(Name name, ValueFile value) throws IOException {
    if (value.header.fileBytes() > LARGE) {
      return new Upload(this, name, value).run();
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
  @Nullable Outcome makeRoom(Name name, ValueFile value) throws IOException {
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

  void applyLimit() throws IOException {
    long wanted = givenLimit != 0 || index.isLimitGiven ? givenLimit : knownLimit;
    if (wanted != 0 && (wanted != index.limit || !index.isLimitGiven)) {
      index.limit = wanted;
      index.isLimitGiven = true;
      index.save();
    }
    givenLimit = 0;
    knownLimit = index.isLimitGiven ? index.limit : 0;
  }

  private void writeSmall(ValueFile value, int slot) throws IOException {
    try (FileChannel channel = ownership.createFile(layout.temporary)) {
      value.write(channel, slot);
    } catch (FileAlreadyExistsException e) {
      Files.delete(layout.temporary); // Its writer was killed.
      writeSmall(value, slot);
    }
  }

  void install(Name name, ValueFile value, Path temporary, Completion completion)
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
    repair.planAudit();
  }

  private void rename(Path temporary, Name name, Path path) throws IOException {
    try {
      Files.move(temporary, path, ATOMIC_MOVE);
    } catch (NoSuchFileException e) {
      if (Files.notExists(layout.subdirectoryOf(name))) {
        ownership.createDirectory(layout.subdirectoryOf(name));
      }
      Files.move(temporary, path, ATOMIC_MOVE);
    } catch (AccessDeniedException e) {
      Files.deleteIfExists(path); // Windows does not replace a file that is being read.
      Files.move(temporary, path, ATOMIC_MOVE);
    }
  }
}
