package org.libcache.restic.internal;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.locks.ReentrantLock;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;

/**
 * One cache's directory: whose turn it is to write there, and how much room is left.
 *
 * <p>The lock file has a bound on the bytes in use, which a writer raises before it writes. When
 * that reaches the limit, the files are counted, and the least recently used go. So the limit holds
 * across processes, whenever any of them is killed.
 */
final class Home {
  static final int PAGE = 4096;

  /** For the directories and small files that every cache has. */
  static final long FIXED_BYTES = 10 * PAGE;

  private static final int LEDGER_BYTES = 2 * Long.BYTES + Integer.BYTES;
  private static final long DEFAULT_LIMIT = 1L << 30;

  /** Something to do with the lock. */
  interface Change<T> {
    T run(Turn turn) throws IOException;
  }

  /** Fills a new file. */
  interface Writing {
    void to(OpenFile file) throws IOException;
  }

  private record Use(FileName name, long bytes, long nanos) {}

  final FileName path;

  /** 0 to go by the limit that the last writer had. */
  private final long askedLimit;

  private volatile long limit;
  private final CacheDirectory directory;
  private final Id hint;

  /** Whether the hint is the key's fingerprint, so that another one means another key. */
  private final boolean isKeyed;

  private final ReentrantLock threads = new ReentrantLock();
  private boolean isCounted;
  private FileName.@Nullable Status version;

  Home(CacheDirectory directory, @Nullable Id repository, Id hint, long limit) {
    this.directory = directory;
    this.isKeyed = repository == null;
    this.path =
        directory.base.child(
            repository == null ? CacheDirectory.KEYED_HOME : repository.toString());
    this.hint = hint;
    this.askedLimit = limit;
    this.limit = limit == 0 ? DEFAULT_LIMIT : limit;
    adoptLimit(readLedger());
  }

  long limit() {
    return limit;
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
      FileName.Status now = directory.versionStatus();
      if (now == null
          || version == null
          || !now.isSameFile(version)
          || now.modifiedNanos() != version.modifiedNanos()) {
        checkKey();
        directory.establish();
        version = now;
      }
      try (OpenFile lock = OpenFile.lock(path.child(CacheDirectory.LOCK))) {
        return change.run(new Turn(lock));
      }
    } finally {
      threads.unlock();
    }
  }

  /** The lock, while it is held. */
  final class Turn {
    private final OpenFile lock;
    private long used;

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
        recount(limit, 0, null);
        lock.write(0, ledger(used, limit));
        isCounted = true;
      }
    }

    /** Makes room for more bytes, without dropping one file. Says whether there is room. */
    boolean reserve(long bytes, FileName spared) throws IOException {
      if (bytes <= 0) {
        return true;
      }
      if (used + bytes > limit) {
        recount(limit - limit / 10, bytes, spared); // The slack makes counting rare.
      }
      boolean fits = used + bytes <= limit;
      used += fits ? bytes : 0;
      lock.write(0, ledger(used, limit));
      return fits;
    }

    /** Gives a name a whole new file of at most a size, if there is room. Says whether there is. */
    boolean replace(FileName target, long size, FileName spared, Writing writing)
        throws IOException {
      if (!reserve(charge(size), spared)) {
        return false;
      }
      FileName temporary = path.child(CacheDirectory.TEMPORARY);
      try (OpenFile file = temporary.createToReplace(target)) {
        writing.to(file);
        if (target.parent().status() == null) {
          target.makeParents();
        }
        if (!temporary.isNameOf(file.status())) {
          throw new IOException(path + " was deleted while it was being written");
        }
        temporary.renameTo(target);
        return true;
      } catch (IOException | RuntimeException | Error e) {
        temporary.delete();
        throw e;
      }
    }

    private void recount(long goal, long wanted, @Nullable FileName spared) throws IOException {
      path.child(CacheDirectory.TEMPORARY).delete();
      FileName table = path.child(CacheDirectory.KEY_TABLE);
      FileName.Status tableStatus = table.status();
      long tableBytes = tableStatus == null ? 0 : KeyTable.buckets(tableStatus.size()) * PAGE;
      if (tableBytes > limit / 2 && !table.equals(spared)) {
        table.delete(); // The limit has been lowered.
        tableBytes = 0;
      }
      long kept = FIXED_BYTES + tableBytes;
      List<Use> files = new ArrayList<>();
      for (FileName name : CacheDirectory.contents(path)) {
        FileName.Status status = name.status();
        if (status != null && name.equals(spared)) {
          kept += charge(status.size());
        } else if (status != null) {
          files.add(new Use(name, charge(status.size()), status.modifiedNanos()));
        }
      }
      used = kept + files.stream().mapToLong(Use::bytes).sum();
      files.sort(Comparator.comparingLong(Use::nanos));
      for (int i = 0; i < files.size() && used + wanted > goal && kept + wanted <= limit; i++) {
        CacheDirectory.drop(files.get(i).name);
        used -= files.get(i).bytes;
      }
    }
  }
}
