package org.libcache.dir;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLockInterruptionException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Whole reads and writes, and calls that an interrupt does not end. */
final class Channels {
  /** The JDK copies through a buffer as large as the request, which each thread then keeps. */
  private static final int MOST_AT_ONCE = 128 << 10;

  /** Work on files that can be started again, as it must be after a kill. */
  interface Call<T extends @Nullable Object> {
    T run() throws IOException;
  }

  private Channels() {}

  /** Says whether the file was long enough to fill the array. */
  static boolean read(FileChannel channel, long position, byte[] bytes) throws IOException {
    for (int done = 0; done < bytes.length; ) {
      int count = channel.read(piece(bytes, done), position + done);
      if (count < 0) {
        return false;
      }
      done += count;
    }
    return true;
  }

  static void write(FileChannel channel, long position, byte[] bytes) throws IOException {
    for (int done = 0; done < bytes.length; ) {
      done += channel.write(piece(bytes, done), position + done);
    }
  }

  private static ByteBuffer piece(byte[] bytes, int start) {
    return ByteBuffer.wrap(bytes, start, Math.min(MOST_AT_ONCE, bytes.length - start));
  }

  /**
   * An interrupt of any thread closes the channel that it uses, so this runs the call again then.
   * It also makes sure that a failure names the store and the cause.
   */
  static <T extends @Nullable Object> T call(Path store, Call<T> call) throws IOException {
    boolean wasInterrupted = false;
    try {
      while (true) {
        wasInterrupted |= Thread.interrupted();
        try {
          return call.run();
        } catch (ClosedChannelException | FileLockInterruptionException e) {
          // The next try opens it anew.
        } catch (IOException e) {
          throw explained(store, e);
        }
      }
    } finally {
      if (wasInterrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static IOException explained(Path store, IOException e) {
    if (!(e instanceof FileSystemException failure)) {
      return new IOException(store + ": " + e.getMessage(), e);
    }
    return failure.getReason() != null ? e : new IOException(e.getMessage() + reasonOf(e), e);
  }

  private static String reasonOf(IOException e) {
    if (e instanceof AccessDeniedException) {
      return ": Permission denied";
    }
    if (e instanceof NoSuchFileException) {
      return ": No such file or directory";
    }
    boolean isInTheWay =
        e instanceof NotDirectoryException || e instanceof FileAlreadyExistsException;
    return isInTheWay ? ": Not a directory" : ": " + e.getClass().getSimpleName();
  }
}
