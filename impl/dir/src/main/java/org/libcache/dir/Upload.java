package org.libcache.dir;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;
import org.libcache.dir.Writer.Outcome;

/**
 * One try to put a large value: room is kept for it under the writers' lock, and it is written
 * outside. A lock of its own tells others that its writer lives. If that is lost they end the
 * upload, and its writer finds its number gone.
 */
final class Upload {
  private final long number = ThreadLocalRandom.current().nextLong() | 1;
  private final Writer writer;
  private final Index index;
  private final Path temporary;
  private final Name name;
  private final ValueFile value;
  private @Nullable FileLock lock;
  private int place;

  Upload(Writer writer, Name name, ValueFile value) {
    this.writer = writer;
    this.index = writer.index;
    this.temporary = writer.layout.temporary(number);
    this.name = name;
    this.value = value;
  }

  Outcome run() throws IOException {
    try {
      Outcome obstacle = writer.locked(this::begin);
      if (obstacle != null) {
        return obstacle;
      }
      try (FileChannel channel = writer.ownership.createFile(temporary)) {
        value.write(channel, Index.NONE);
        return writer.locked(() -> finish(channel));
      } catch (IOException e) {
        Files.deleteIfExists(temporary);
        throw e;
      }
    } finally {
      if (lock != null) {
        WritersLock.release(lock);
      }
    }
  }

  private @Nullable Outcome begin() throws IOException {
    Outcome obstacle = writer.makeRoom(name, value);
    for (int i = 0; obstacle == null && lock == null && i < Index.UPLOADS; i++) {
      lock = index.uploadNumbers[i] == 0 ? writer.lock.tryLockUpload(i) : null;
      place = i;
    }
    if (obstacle != null || lock == null) {
      return obstacle != null ? obstacle : Outcome.BUSY;
    }
    index.uploadNumbers[place] = number;
    index.uploadBytes[place] = writer.space.onDisk(value.header.fileBytes());
    index.save();
    return null;
  }

  private Outcome finish(FileChannel channel) throws IOException {
    if (index.uploadNumbers[place] != number) {
      Files.deleteIfExists(temporary);
      return Outcome.BUSY;
    }
    index.uploadBytes[place] = 0; // The number stays, so a kill still has the file deleted.
    writer.install(
        name, value, temporary, slot -> Channels.write(channel, 0, value.encodeHeader(slot)));
    index.uploadNumbers[place] = 0;
    index.save();
    return Outcome.STORED;
  }
}
