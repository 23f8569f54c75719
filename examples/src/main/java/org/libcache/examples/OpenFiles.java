package org.libcache.examples;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.libcache.Cache;
import org.libcache.CacheAttributes;
import org.libcache.Lease;
import org.libcache.Loaded;

/**
 * Leases: many threads read from a directory's files, of which only a few are kept open. An evicted
 * file is closed, but never while a thread is reading it.
 */
final class OpenFiles implements AutoCloseable {
  private final Cache<Path, FileChannel> channels =
      Cache.create(
          "org.libcache.examples.open-files",
          CacheAttributes.<Path, FileChannel>builder()
              .countLimit(8)
              .valueRelease(FileChannel::close)
              .build());

  private OpenFiles() {}

  /** Reads the start of a file, and returns the number of bytes. */
  private int read(Path file) {
    try (Lease<FileChannel> channel =
        channels.acquire(file, path -> Loaded.of(FileChannel.open(path), 1))) {
      return Math.max(0, channel.value().read(ByteBuffer.allocate(512), 0));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    channels.close();
  }

  /** Reads from each file in the directory that the argument names, a hundred times. */
  public static void main(String[] args) throws IOException {
    List<Path> files;
    try (Stream<Path> entries = Files.list(Path.of(args.length > 0 ? args[0] : "."))) {
      files = entries.filter(Files::isRegularFile).filter(Files::isReadable).toList();
    }
    try (OpenFiles open = new OpenFiles()) {
      long bytes =
          IntStream.range(0, 100 * files.size())
              .parallel()
              .mapToLong(i -> open.read(files.get(i % files.size())))
              .sum();
      System.out.println("read " + bytes + " bytes");
      System.out.println(open.channels.stats());
    }
  }
}
