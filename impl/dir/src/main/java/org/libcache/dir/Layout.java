package org.libcache.dir;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Where a store's files are, and which of those in its directory are its own. */
final class Layout {
  static final int SUBDIRECTORIES = 16;

  final Path root;
  final Path index;
  final Path lock;

  /** Where the lock's holder writes a value first. */
  final Path temporary;

  private final Path[] subdirectories = new Path[SUBDIRECTORIES];

  Layout(Path root) {
    this.root = root;
    index = root.resolve("libcache.index");
    lock = root.resolve("libcache.lock");
    temporary = temporary(0);
    for (int i = 0; i < SUBDIRECTORIES; i++) {
      subdirectories[i] = root.resolve("libcache-" + Integer.toHexString(i));
    }
  }

  Path subdirectoryOf(Name name) {
    return subdirectories[name.slice() / SUBDIRECTORIES];
  }

  Path fileOf(Name name) {
    return subdirectoryOf(name).resolve(name.toString());
  }

  /** Returns where an upload is written first. */
  Path temporary(long number) {
    return root.resolve("libcache-" + Long.toHexString(number) + ".lctmp");
  }

  /** Returns the names of those files in one subdirectory that are ours, and pass a test. */
  List<Name> list(int subdirectory, Predicate<Name> test) throws IOException {
    List<Name> names = new ArrayList<>();
    try (DirectoryStream<Path> files = Files.newDirectoryStream(subdirectories[subdirectory])) {
      for (Path file : files) {
        Name name = Name.parse(String.valueOf(file.getFileName()));
        if (name != null && name.slice() / SUBDIRECTORIES == subdirectory && test.test(name)) {
          names.add(name);
        }
      }
    } catch (NoSuchFileException e) {
      // It is made with its first value.
    } catch (DirectoryIteratorException e) {
      throw e.getCause();
    }
    return names;
  }

  /** Says whether there is no value's file. */
  boolean isEmpty() throws IOException {
    for (int subdirectory = 0; subdirectory < SUBDIRECTORIES; subdirectory++) {
      if (Files.isDirectory(subdirectories[subdirectory])
          && !list(subdirectory, any -> true).isEmpty()) {
        return false;
      }
    }
    return true;
  }

  long subdirectoryBytes() throws IOException {
    long bytes = 0;
    for (Path subdirectory : subdirectories) {
      bytes += Files.isDirectory(subdirectory) ? Files.size(subdirectory) : 0;
    }
    return bytes;
  }

  /** Returns the first of the store's own parts that exists, or null. */
  @Nullable Path anyPart() {
    return Stream.concat(Stream.of(index, lock), Stream.of(subdirectories))
        .filter(Files::exists)
        .findFirst()
        .orElse(null);
  }

  void deleteTemporaries(Predicate<Path> test) throws IOException {
    try (DirectoryStream<Path> files = Files.newDirectoryStream(root, "libcache-*.lctmp")) {
      for (Path file : files) {
        if (test.test(file)) {
          Files.deleteIfExists(file);
        }
      }
    } catch (DirectoryIteratorException e) {
      throw e.getCause();
    }
  }

  /** On most file systems that is the only way to make a directory smaller. */
  void deleteEmptySubdirectories() throws IOException {
    for (Path subdirectory : subdirectories) {
      try {
        if (Files.isDirectory(subdirectory, NOFOLLOW_LINKS)) {
          Files.delete(subdirectory);
        }
      } catch (DirectoryNotEmptyException | AccessDeniedException | NoSuchFileException e) {
        // Then it stays as it is.
      }
    }
  }
}
