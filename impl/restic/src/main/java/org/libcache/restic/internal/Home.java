package org.libcache.restic.internal;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.locks.ReentrantLock;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;
import org.libcache.restic.internal.CacheDirectory.Writing;

/**
 * One cache's directory: whose turn it is to write there, and how much room is left.
 *
 * <p>The lock file has a bound on the bytes in use, which a writer raises before it writes. When
 * that nears the limit, the files are counted, and blobs are evicted. So the limit holds across
 * processes, whenever any of them is killed.
 */
final class Home {
  static final int PAGE = 4096;

  /** For the directories and small files that every cache has. */
  static final long FIXED_BYTES = 10 * PAGE;

  private static final int LEDGER_BYTES = 2 * Long.BYTES + Integer.BYTES;
  private static final long DEFAULT_LIMIT = 1L << 30;
  private static final long REDATE_MILLIS = 1000;

  /** Something to do with the lock. */
  interface Change<T> {
    T run(Turn turn) throws IOException;
  }

  final FileName path;
  final UseTable uses;
  final KnownFiles known;

  /** 0 to go by the limit that the last writer had. */
  private final long askedLimit;

  private volatile long limit;
  private final CacheDirectory directory;
  private final Id hint;

  /** Whether the hint is the key's fingerprint, so that another one means another key. */
  private final boolean isKeyed;

  private final ReentrantLock threads = new ReentrantLock();
  private boolean isCounted;

  /** Only a repository's home has one. It is restic's to write. */
  private final VersionFile version;

  /** What snapshots and index files counted for at the last count. */
  private volatile long metadataBytes;

  Home(CacheDirectory directory, @Nullable Id repository, Id hint, MasterKey key, long limit) {
    this.directory = directory;
    this.isKeyed = repository == null;
    this.path =
        directory.base.child(
            repository == null ? CacheDirectory.KEYED_HOME : repository.toString());
    this.version = new VersionFile(path);
    this.uses = new UseTable(this, key);
    this.known = new KnownFiles(key);
    this.hint = hint;
    this.askedLimit = limit;
    this.limit = limit == 0 ? DEFAULT_LIMIT : limit;
    adoptLimit(readLedger());
  }

  long limit() {
    return limit;
  }

  /** Says why the directory must be left alone just now; or null if it need not. */
  @Nullable String objection() {
    String objection = directory.version.objection();
    return objection != null || isKeyed ? objection : version.objection();
  }

  /** Says why the limit leaves no room for something, and the remedy. */
  String noRoomFor(String what) {
    String metadata = " beside " + metadataBytes + " bytes of snapshots and index files";
    return ("max-size=" + limit + " has no room for " + what)
        + (metadataBytes == 0 ? "" : metadata)
        + "; raise max-size";
  }

  /** Notes that the cache is in use, and that the blobs and keys with these fingerprints are. */
  void noteRead(long... fingerprints) {
    if (objection() == null) {
      date();
      if (fingerprints.length > 0) {
        uses.noteRead(fingerprints);
      }
    }
  }

  /**
   * {@code restic cache --cleanup} goes by the date of the home alone, which changes to the files
   * below it leave as it is.
   */
  private void date() {
    try {
      FileName.Status status = path.status();
      long millis = status == null ? 0 : status.modifiedNanos() / 1_000_000;
      if (System.currentTimeMillis() - millis > REDATE_MILLIS) {
        try (OpenFile home = path.openToRead()) {
          if (home != null) {
            home.touch();
          }
        }
      }
    } catch (IOException e) {
      // A date is no reason to fail a use.
    }
  }

  private byte[] readLedger() {
    try (OpenFile file = path.child(CacheDirectory.LOCK).openToRead()) {
      return file == null ? new byte[0] : file.read(0, LEDGER_BYTES);
    } catch (IOException e) {
      return new byte[0];
    }
  }

  private void adoptLimit(byte[] ledger) {
    if (askedLimit == 0 && isSound(ledger)) {
      limit = ByteBuffer.wrap(ledger).getLong(Long.BYTES);
    }
  }

  private boolean isSound(byte[] ledger) {
    ByteBuffer fields = ByteBuffer.wrap(ledger);
    return ledger.length == LEDGER_BYTES
        && Arrays.equals(ledger, ledger(fields.getLong(), fields.getLong()));
  }

  /** The checksum covers the key's fingerprint, so another key's ledger is not sound. */
  private byte[] ledger(long used, long most) {
    ByteBuffer ledger = ByteBuffer.allocate(LEDGER_BYTES).putLong(used).putLong(most);
    CRC32C crc = new CRC32C();
    crc.update(ledger.array(), 0, 2 * Long.BYTES);
    crc.update(isKeyed ? hint.toBytes() : new byte[0]);
    return ledger.putInt((int) crc.getValue()).array();
  }

  /** Returns what a file counts for: its pages, and one for its share of the directories. */
  static long charge(long size) {
    return size == 0 ? 0 : (Math.ceilDiv(size, PAGE) + 1) * PAGE;
  }

  static long charge(FileName file) throws IOException {
    FileName.Status status = file.status();
    return status == null ? 0 : charge(status.size());
  }

  /** Returns the most that writers fill. The rest is for the copy that eviction makes of a file. */
  private long capacity() {
    return limit - limit / 32;
  }

  /** Returns the largest size of the table of keys. */
  long mostTableBytes() {
    return Long.highestOneBit(Math.min(limit / 8, 1L << 36));
  }

  void checkKey() throws IOException {
    List<String> hints = isKeyed ? CacheDirectory.hints(path) : List.of();
    byte[] ledger = isKeyed && hints.isEmpty() ? readLedger() : new byte[0];
    if (hints.isEmpty()
        ? ledger.length == LEDGER_BYTES && !isSound(ledger)
        : !hints.contains(hint.toString())) {
      throw new IOException(
          "wrong key: " + path + " was written with another, and is left as it is");
    }
  }

  /** Makes the directory first, if this is the first change or it has been deleted. */
  <T> T change(Change<T> change) throws IOException {
    threads.lock();
    try {
      checkVersions();
      if (directory.version.age() != VersionFile.Age.CURRENT) {
        checkKey();
        directory.establish();
      }
      try (OpenFile lock = OpenFile.lock(path.child(CacheDirectory.LOCK))) {
        date();
        return change.run(new Turn(lock));
      }
    } finally {
      threads.unlock();
    }
  }

  /** Only deletes, so that it works on a full disk. The ledger's bound is still a bound. */
  void clear() throws IOException {
    threads.lock();
    try {
      checkVersions();
      checkKey();
      try (OpenFile _ = lockIfPossible()) {
        date();
        CacheDirectory.clear(path);
      }
    } finally {
      threads.unlock();
    }
  }

  /** Returns null if there is no lock file and none can be made, so that no writer has it. */
  private @Nullable OpenFile lockIfPossible() throws IOException {
    FileName lock = path.child(CacheDirectory.LOCK);
    try {
      return OpenFile.lock(lock);
    } catch (IOException e) {
      if (lock.status() != null) {
        throw e;
      }
      return null;
    }
  }

  private void checkVersions() throws IOException {
    String objection = objection();
    if (objection != null) {
      throw new IOException(objection);
    }
  }

  /** The lock, while it is held. */
  final class Turn {
    private final OpenFile lock;
    private long used;

    /** What is not blobs, and so is never evicted; known after a count. */
    private long fixed;

    private Turn(OpenFile lock) throws IOException {
      this.lock = lock;
      byte[] ledger = lock.read(0, LEDGER_BYTES);
      adoptLimit(ledger);
      if (isCounted && isSound(ledger)) {
        used = ByteBuffer.wrap(ledger).getLong();
      } else {
        checkKey();
        directory.establish();
        CacheDirectory.hint(path, hint);
        recount(0, null);
        lock.write(0, ledger(used, limit));
        isCounted = true;
      }
    }

    /** Makes room for more bytes, without changing one file. Says whether there is room. */
    boolean reserve(long bytes, FileName spared) throws IOException {
      if (bytes <= 0) {
        return true;
      }
      if (used + bytes > capacity()) {
        recount(bytes, spared);
      }
      return take(bytes, capacity());
    }

    /** Takes room for more bytes only if that evicts nothing. */
    boolean reserveSpare(long bytes) throws IOException {
      return take(bytes, limit);
    }

    private boolean take(long bytes, long most) throws IOException {
      boolean fits = used + bytes <= most;
      used += fits ? bytes : 0;
      lock.write(0, ledger(used, limit));
      return fits;
    }

    /** After a reservation has failed, says whether a file would fit if there were no other. */
    boolean couldFit(long size) {
      return fixed + charge(size) <= capacity();
    }

    /** Gives a name a whole new file of at most a size, if there is room. Says whether there is. */
    boolean replace(FileName target, long size, FileName spared, Writing writing)
        throws IOException {
      boolean fits = reserve(charge(size), spared);
      if (fits) {
        CacheDirectory.replace(path, target, writing);
      }
      return fits;
    }

    /** Counts the files, and evicts for so many more bytes; or with 0, if it is over the limit. */
    private void recount(long wanted, @Nullable FileName spared) throws IOException {
      path.child(CacheDirectory.TEMPORARY).delete();
      long useBytes = Math.max(0, charge(uses.name) - 2 * PAGE);
      boolean usesAreTooMany = useBytes > limit / 8 && !uses.name.equals(spared);
      fixed = FIXED_BYTES + countMetadata() + countKeys(spared) + (usesAreTooMany ? 0 : useBytes);
      List<FileName> files = new ArrayList<>();
      long kept = fixed;
      long evictable = 0;
      for (FileName name : CacheDirectory.contents(path, CacheDirectory.BLOBS)) {
        if (name.equals(spared)) {
          kept += charge(name);
        } else {
          files.add(name);
          evictable += charge(name);
        }
      }
      used = kept + evictable;
      long most = capacity() - wanted;
      long goal = Math.max(kept, most - (capacity() - fixed) / 10); // The slack makes this rare.
      if (wanted == 0 ? used > limit : used > goal && kept <= most) {
        Collections.shuffle(files);
        lock.write(0, ledger(limit, limit)); // After a kill, the next writer must count.
        try (UseTable.Cells cells = uses.open()) {
          used = new Eviction(Home.this, cells, used, goal, most).run(files, evictable);
        }
      }
      if (usesAreTooMany) {
        uses.name.delete(); // The limit has been lowered, and it has told what to keep.
      }
    }

    /** restic may have cached these, and is slow without them. They go when the repository's do. */
    private long countMetadata() throws IOException {
      long bytes = 0;
      for (Kind kind : Kind.values()) {
        for (FileName name : CacheDirectory.contents(path, kind.directory)) {
          bytes += charge(name);
        }
      }
      metadataBytes = bytes;
      return bytes;
    }

    private long countKeys(@Nullable FileName spared) throws IOException {
      FileName table = path.child(CacheDirectory.KEY_TABLE);
      FileName.Status status = table.status();
      long bytes = status == null ? 0 : KeyTable.buckets(status.size()) * PAGE;
      if (bytes > limit / 2 && !table.equals(spared)) {
        table.delete(); // The limit has been lowered.
        return 0;
      }
      return bytes;
    }
  }
}
