package org.libcache.mtac.internal;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileException;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;

/**
 * A main file and its journal, which any number of threads, handles and processes share.
 *
 * <p>Writers take a lock and append to the journal. A merge renames a new main file into place and
 * then deletes the journal; a kill between the two is harmless, since the journal then changes
 * nothing. Readers take no lock. They look at the journal before the main file, so the main file
 * that they get is never the older of the two.
 */
public final class Records implements AutoCloseable {
  /** The journal is merged at a quarter of the main file's size, but within these bounds. */
  private static final long LEAST_JOURNAL_BYTES = 1 << 20;

  private static final int MOST_CHANGES = 1 << 20;

  /** The two files, as they were at one time. */
  record View(MainFile main, Journal journal) {}

  /** Something to do with a view. */
  interface Task<T extends @Nullable Object> {
    T run(View view) throws IOException;
  }

  @SuppressWarnings("ArrayRecordComponent") // Changes are never compared.
  private record Change(byte[] key, byte @Nullable [] value) {}

  final FileName file;
  final Header header;
  private volatile Names names;
  private volatile View view;
  private volatile boolean closed;

  /** Whether this handle has written to the journal since it last merged. */
  private volatile boolean hasWritten;

  private Records(FileName file, Header header) throws IOException {
    this.file = file;
    this.header = header;
    this.names = new Names(file);
    this.view = load(null);
  }

  /**
   * Opens the files, and changes nothing unless it is to reset them. Only opening does that, so
   * handles that want different widths do not take turns at it.
   */
  public static Records open(Path path, Width width, byte[] token) throws IOException {
    FileName file = FileName.of(path).asStoreFile();
    try {
      Records records = new Records(file, width.headerFor(file, token));
      if (width.resets() && records.view.main.status == null) {
        records.claim();
      }
      return records;
    } catch (IllegalArgumentException | IOException e) {
      if (!width.resets() || width.bytes() == 0) {
        throw e;
      }
    }
    Header wanted = Header.of(width.inFile(), token);
    Header.read(file); // A foreign file does not even get a lock.
    try (Names.Lock _ = new Names(file).lockUnlessFull()) {
      Header found = Header.read(file);
      if (found != null && wanted.conflictsWith(found)) {
        new Rewriter(new Names(file), wanted).reset(found);
      }
      return new Records(file, wanted);
    }
  }

  /** Makes the file now, or a handle that was opened earlier could make it with its own width. */
  private void claim() {
    try {
      locked(current -> current.main.status == null && rewrite(current));
    } catch (IOException e) {
      // The first write reports it, and a store that cannot be written must still open.
    }
  }

  /** Refuses a key of the wrong size. */
  public static void checkKey(byte[] key) {
    if (key.length != MainFile.KEY_BYTES) {
      throw new IllegalArgumentException("a key has 20 bytes, not " + key.length);
    }
  }

  /** Refuses a value of the wrong size. */
  public void checkValue(byte[] value) {
    if (value.length != header.width()) {
      throw new IllegalArgumentException(
          "a value in " + file + " has " + header.width() + " bytes, not " + value.length);
    }
  }

  /** Returns the key's value as of the last refresh, or null. */
  public byte @Nullable [] find(byte[] key) throws IOException {
    try {
      return this.<byte @Nullable []>read(current -> find(current, key));
    } catch (IOException e) {
      refresh(); // Clearing on a full disk cuts the main file short.
      return this.<byte @Nullable []>read(current -> find(current, key));
    }
  }

  static byte @Nullable [] find(View view, byte[] key) throws IOException {
    Journal.Change change = view.journal.isValid ? view.journal.find(key) : null;
    if (change != null) {
      return change.value();
    }
    long index = view.main.search(key);
    return index < 0 ? null : view.main.valueOf(index, key);
  }

  /** Runs a task on the current view; again, if another thread replaces that meanwhile. */
  <T extends @Nullable Object> T read(Task<T> task) throws IOException {
    while (true) {
      View current = view;
      try {
        return task.run(current);
      } catch (IllegalStateException e) {
        View latest = view;
        if (current.main.equals(latest.main) && current.journal.equals(latest.journal)) {
          throw closed ? new IOException(file + " is closed", e) : new IOException(e);
        }
      } catch (InternalError e) {
        throw new IOException(file + " was cut short while it was being read", e);
      }
    }
  }

  /** Catches up with whatever any handle has finished writing. */
  synchronized View refresh() throws IOException {
    if (closed) {
      throw new IOException(file + " is closed");
    }
    View old = view;
    names = names.isLinked ? new Names(file) : names;
    View loaded = load(old);
    view = loaded;
    if (!loaded.journal.equals(old.journal)) {
      old.journal.close();
    }
    if (!loaded.main.equals(old.main)) {
      old.main.close();
      names = new Names(file);
    }
    return loaded;
  }

  private View load(@Nullable View old) throws IOException {
    FileName journalFile = names.journal;
    FileName.Status status = journalFile.status();
    boolean keepsJournal =
        old != null
            && old.journal.inode == (status == null ? 0 : status.inode())
            && (status == null || old.journal.follow(status.size()));
    Journal journal = old != null && keepsJournal ? old.journal : Journal.open(journalFile, header);
    try {
      boolean keepsMain = old != null && isSame(old.main.status, file.status());
      if (old != null && keepsMain && keepsJournal) {
        return old;
      }
      return new View(old != null && keepsMain ? old.main : MainFile.open(file, header), journal);
    } catch (IOException | RuntimeException | Error e) {
      if (!keepsJournal) {
        journal.close();
      }
      throw e;
    }
  }

  private static boolean isSame(FileName.@Nullable Status first, FileName.@Nullable Status second) {
    if (first == null || second == null) {
      return first == null && second == null;
    }
    return first.isSameFile(second) && first.size() == second.size();
  }

  /** Appends those of the values that differ from what the files have now. */
  public void putChanged(Map<ByteBuffer, byte[]> values) throws IOException {
    List<Change> changes = new ArrayList<>();
    refresh();
    for (var entry : values.entrySet()) {
      byte[] key = new byte[MainFile.KEY_BYTES];
      entry.getKey().get(0, key);
      if (!Arrays.equals(find(key), entry.getValue())) {
        changes.add(new Change(key, entry.getValue()));
      }
    }
    if (!changes.isEmpty()) {
      locked(current -> append(current, changes));
    }
  }

  /**
   * Sets the key's value, or with null removes it. Returns the value that it had.
   *
   * <p>If that is an {@link Envelope}, it is first unsealed where it lies. Then not even a journal
   * that is lost or damaged can bring it back.
   */
  byte @Nullable [] change(byte[] key, byte @Nullable [] value) throws IOException {
    return this.<byte @Nullable []>locked(
        current -> {
          byte[] old = find(current, key);
          unseal(current, key);
          append(current, List.of(new Change(key, value)));
          return old;
        });
  }

  /** Folds the journal into the main file, if this handle has added to it. */
  public void merge() throws IOException {
    if (hasWritten) {
      locked(
          current -> {
            boolean merged = current.journal.count() > 0 && rewrite(current);
            hasWritten = false;
            return merged;
          });
    }
  }

  /** Does that unless the journal is so small a part that it is not worth the rewriting. */
  void mergeIfWorthIt() throws IOException {
    View current = refresh();
    long mainBytes = current.main.count * (MainFile.KEY_BYTES + header.width());
    if (mainBytes < LEAST_JOURNAL_BYTES || current.journal.count() > current.main.count / 16) {
      try {
        merge();
      } catch (FileException e) {
        if (!e.isFull()) { // The journal keeps the changes until there is room.
          throw e;
        }
      }
    }
  }

  /** Says whether the file now has another width, so that this handle has nothing left in it. */
  boolean hasBeenReset() throws IOException {
    Header found = Header.read(file);
    return found != null && header.conflictsWith(found);
  }

  /** Needs no free space. */
  void clear() throws IOException {
    View now = refresh();
    if (now.main.count > 0 || now.journal.count() > 0 || names.temporary.status() != null) {
      try (Names.Lock _ = new Names(file).lockUnlessFull()) {
        refreshNames();
        new Rewriter(names, header).clear();
        refresh();
      }
    }
  }

  @Override
  public synchronized void close() {
    if (!closed) {
      closed = true;
      view.journal.close();
      view.main.close();
    }
  }

  /** Under the lock nobody else changes the files, so the view stays current. */
  private <T extends @Nullable Object> T locked(Task<T> task) throws IOException {
    try (Names.Lock _ = new Names(file).lock()) {
      return task.run(refreshNames());
    } catch (IllegalStateException | InternalError e) {
      throw new IOException(file + " was deleted or cut short while it was being written", e);
    }
  }

  /** Also notices that the file has been moved, and a link put in its place. */
  private synchronized View refreshNames() throws IOException {
    names = new Names(file);
    return refresh();
  }

  private void unseal(View current, byte[] key) throws IOException {
    Journal.Change change = current.journal.find(key);
    byte[] journaled = change == null ? null : change.value();
    if (change != null && journaled != null && Envelope.isSound(key, journaled)) {
      zero(names.journal, current.journal.offset(change.number()) + Journal.HEAD_BYTES);
    }
    long index = current.main.search(key);
    if (index >= 0 && Envelope.isSound(key, current.main.value(index))) {
      zero(file, current.main.valueOffset(index));
    }
  }

  private static void zero(FileName name, long offset) throws IOException {
    try (OpenFile open = name.openToWrite()) {
      open.write(offset, new byte[Envelope.SEAL_BYTES]);
    }
  }

  private boolean append(View before, List<Change> changes) throws IOException {
    View current = before;
    if (!current.main.isValid) {
      // A journal without its main file may be all that is left; one of another validity is not
      // ours.
      rewrite(current);
      current = refresh();
    }
    if (!current.journal.isValid) {
      new Rewriter(names, header).startJournal();
      current = refresh();
    }
    Journal journal = current.journal;
    int first = journal.count();
    ByteBuffer bytes = ByteBuffer.allocate(changes.size() * Journal.changeBytes(header.width()));
    for (int i = 0; i < changes.size(); i++) {
      journal.encode(bytes, first + i, changes.get(i).key, changes.get(i).value);
    }
    hasWritten = true;
    try (OpenFile open = names.journal.openToWrite()) {
      open.write(journal.offset(first), bytes.array());
    }
    current = refresh();
    int count = current.journal.count();
    if (journal.offset(count) > LEAST_JOURNAL_BYTES
        && count > Math.min(current.main.count / 4, MOST_CHANGES)) {
      rewrite(current);
    }
    return true;
  }

  private boolean rewrite(View current) throws IOException {
    new Rewriter(names, header).merge(current.main, current.journal);
    refresh();
    return true;
  }
}
