package org.libcache.dir;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A file that stays open, though it may be deleted or replaced, or be closed by an interrupt. */
final class SharedFile {
  private final Path path;
  private final Ownership ownership;
  private volatile @Nullable FileChannel channel;
  private Map<String, Object> identity = Map.of();
  private boolean isClosed;

  SharedFile(Path path, Ownership ownership) {
    this.path = path;
    this.ownership = ownership;
  }

  FileChannel channel() throws ClosedChannelException {
    FileChannel open = channel;
    if (open == null) {
      throw new ClosedChannelException();
    }
    return open;
  }

  boolean isOpen() {
    FileChannel open = channel;
    return open != null && open.isOpen();
  }

  /** Says whether it is open, and is the file in the directory, with the owners that it had. */
  synchronized boolean isCurrent() throws IOException {
    try {
      return isOpen() && identity.equals(ownership.identify(path));
    } catch (NoSuchFileException e) {
      return false;
    }
  }

  /** Says whether it is another file than before. */
  synchronized boolean reopen(boolean mayCreate) throws IOException {
    closeChannel();
    if (isClosed) {
      throw new ClosedChannelException();
    }
    if (mayCreate && Files.notExists(path, NOFOLLOW_LINKS)) {
      ownership.createShared(path);
    }
    Object before = identity.get("fileKey");
    identity = ownership.identify(path); // First, so a file that is replaced now is not current.
    channel = FileChannel.open(path, READ, WRITE, NOFOLLOW_LINKS);
    return before != null && !before.equals(identity.get("fileKey"));
  }

  synchronized void close() throws IOException {
    isClosed = true;
    closeChannel();
  }

  private void closeChannel() throws IOException {
    FileChannel open = channel;
    channel = null;
    if (open != null) {
      open.close();
    }
  }
}
