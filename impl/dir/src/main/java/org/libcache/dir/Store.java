package org.libcache.dir;

import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.libcache.dir.Writer.Outcome;

/**
 * What each call does to a directory of values.
 *
 * <p>The files are the truth: each has its key and checksums, appears by a rename and goes by an
 * unlink. So a reader takes no lock. The {@link Index} only counts them and orders their eviction,
 * and {@link Writer}s take turns to change both.
 */
final class Store {
  private static final long PATIENCE_NANOS = 30_000_000_000L;
  private static final int DELETIONS_PER_TURN = 256;

  /** A put starts again this often if someone deletes the directory under it. */
  private static final int MOST_RESTARTS = 8;

  final Layout layout;
  private final Writer writer;
  private final Uses uses;
  private volatile boolean isClosed;

  /** The limit is 0 if the user gave none. */
  Store(Layout layout, long limit) {
    this.layout = layout;
    Ownership ownership = new Ownership(layout);
    writer = new Writer(layout, ownership, limit);
    uses = new Uses(new SharedFile(layout.index, ownership));
    writer.lock.onNewIndex = uses::lookAgain;
  }

  /** Makes the store if need be. One that cannot be written is opened for reading. */
  void open() throws IOException {
    exists();
    try {
      call(() -> writer.locked(this::tidy));
    } catch (IOException e) {
      if (!exists()) {
        throw e;
      }
    }
  }

  private boolean tidy() throws IOException {
    Files.deleteIfExists(layout.temporary);
    writer.applyLimit();
    writer.space.makeRoom(0);
    return true;
  }

  /** Changes nothing. Throws if what is there is foreign, or of a later version. */
  boolean exists() throws IOException {
    return call(() -> Index.check(header()) || !layout.isEmpty());
  }

  long limit() throws IOException {
    return call(() -> Index.limitIn(header()));
  }

  private byte[] header() throws IOException {
    if (!Files.isDirectory(layout.root) || Files.notExists(layout.index)) {
      return new byte[Index.HEADER_BYTES];
    }
    try (FileChannel channel = FileChannel.open(layout.index)) {
      return Index.readHeader(channel);
    }
  }

  long onDisk(long fileBytes) {
    return writer.space.onDisk(fileBytes);
  }

  /** Returns null for a miss, as for a file that is damaged or is another user's. */
  @Nullable ValueFile read(Name name, byte[] fullKey, boolean isUse) throws IOException {
    return call(
        () -> {
          try (FileChannel channel = FileChannel.open(layout.fileOf(name))) {
            ValueFile found = ValueFile.read(channel, fullKey);
            if (found == null || found.header.hasExpired()) {
              return null;
            }
            if (isUse) {
              uses.record(found.header.slot());
            }
            return found;
          } catch (NoSuchFileException | AccessDeniedException e) {
            return null;
          }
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
    try {
      for (Name other : call(writer.repair::dueForAudit)) {
        call(() -> writer.locked(() -> writer.repair.audit(other)));
      }
    } catch (IOException e) {
      // That has nothing to do with this put, and its turn will come again.
    }
    return outcome == Outcome.STORED;
  }

  private Outcome tryPut(Name name, ValueFile value) throws IOException {
    for (int restarts = 0; ; restarts++) {
      try {
        return writer.tryPut(name, value);
      } catch (NoSuchFileException e) {
        if (restarts == MOST_RESTARTS) {
          throw e;
        }
      }
    }
  }

  /** Says whether the key had a value. */
  boolean remove(Name name) throws IOException {
    Path path = layout.fileOf(name);
    if (call(() -> Files.notExists(path))) {
      return false;
    }
    ValueFile.Header header = call(() -> Space.headerOf(path));
    call(() -> deleteAll(List.of(name)));
    return header != null && !header.hasExpired();
  }

  /** Deletes the values whose names pass a test. */
  void clear(Predicate<Name> test) throws IOException {
    for (int subdirectory = 0; subdirectory < Layout.SUBDIRECTORIES; subdirectory++) {
      int listed = subdirectory;
      List<Name> names = call(() -> layout.list(listed, test));
      for (int from = 0; from < names.size(); from += DELETIONS_PER_TURN) {
        List<Name> some = names.subList(from, Math.min(names.size(), from + DELETIONS_PER_TURN));
        call(() -> deleteAll(some));
      }
    }
    try {
      call(() -> writer.locked(this::tidyAfterClearing));
    } catch (IOException e) {
      // The values are gone, which is what matters.
    }
  }

  private boolean tidyAfterClearing() throws IOException {
    writer.repair.deleteStrayTemporaries();
    if (writer.index.values == 0 || layout.isEmpty()) {
      writer.space.reset();
    }
    return true;
  }

  /** If the index cannot be written, they go all the same, and their slots are evicted later. */
  private boolean deleteAll(List<Name> names) throws IOException {
    try {
      return writer.locked(
          () -> {
            for (Name name : names) {
              writer.space.delete(name);
            }
            return true;
          });
    } catch (ClosedChannelException | Index.ForeignException e) {
      throw e;
    } catch (IOException e) {
      for (Name name : names) {
        Files.deleteIfExists(layout.fileOf(name));
      }
      return false;
    }
  }

  void close() throws IOException {
    isClosed = true;
    try {
      uses.close();
    } finally {
      writer.lock.close();
    }
  }

  private <T extends @Nullable Object> T call(Channels.Call<T> body) throws IOException {
    return Channels.call(
        layout.root,
        () -> {
          if (isClosed) {
            throw new IOException("the store is closed");
          }
          return body.run();
        });
  }
}
