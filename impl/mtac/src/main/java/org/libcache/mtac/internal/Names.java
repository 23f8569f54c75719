package org.libcache.mtac.internal;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileException;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;

/**
 * Where a store's files are now.
 *
 * <p>If its name is a symbolic link, they are beside the target, so that every name leads to one
 * journal and one lock. But 0.1.0 keeps those two beside the link, and so does a user who moved
 * only the main file. So a journal there is used until it is merged, and a lock there is taken too.
 */
final class Names {
  private static final String JOURNAL = ".journal";
  private static final String LOCK = ".lock";

  final FileName main;
  final FileName journal;
  final FileName temporary;
  final boolean isLinked;
  private final FileName given;

  Names(FileName given) throws IOException {
    this.given = given;
    this.main = given.followLinks();
    this.isLinked = !main.equals(given);
    this.journal = (isLinked && given.plus(JOURNAL).status() != null ? given : main).plus(JOURNAL);
    this.temporary = main.plus(".new");
  }

  /** The journal in use goes last, or a kill could uncover an older one. */
  void deleteJournal() throws IOException {
    if (isLinked) {
      main.plus(JOURNAL).delete();
    }
    journal.delete();
  }

  /** Waits for the writers' lock. */
  Lock lock() throws IOException {
    OpenFile besideLink =
        isLinked && given.plus(LOCK).status() != null ? OpenFile.lock(given.plus(LOCK)) : null;
    try {
      // Locks that are linked along with the store are one lock, which cannot be taken twice.
      boolean isSame =
          besideLink != null && besideLink.status().isSameFile(main.plus(LOCK).status());
      return new Lock(besideLink, isSame ? null : OpenFile.lock(main.plus(LOCK)));
    } catch (IOException | RuntimeException | Error e) {
      new Lock(besideLink, null).close();
      throw e;
    }
  }

  /** The same, but does without if there is no room to make the lock, which nobody has then. */
  Lock lockUnlessFull() throws IOException {
    try {
      return lock();
    } catch (FileException e) {
      if (!e.isFull()) {
        throw e;
      }
      return new Lock(null, null);
    }
  }

  /** The writers' lock, while it is held. */
  static final class Lock implements AutoCloseable {
    private final @Nullable OpenFile besideLink;
    private final @Nullable OpenFile besideMain;

    private Lock(@Nullable OpenFile besideLink, @Nullable OpenFile besideMain) {
      this.besideLink = besideLink;
      this.besideMain = besideMain;
    }

    @Override
    public void close() {
      try (OpenFile _ = besideLink) {
        if (besideMain != null) {
          besideMain.close();
        }
      }
    }
  }
}
