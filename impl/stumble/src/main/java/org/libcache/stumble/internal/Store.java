package org.libcache.stumble.internal;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.files.FileException;
import org.libcache.stumble.internal.Statistics.Count;

/** The operations that the store's faces share, with their statistics. */
public final class Store implements AutoCloseable {
  public final Settings settings;
  final StoreFile file;
  final Statistics statistics;

  /** Makes no file until the first change. */
  Store(Settings settings, boolean expectsChanges) throws IOException {
    this.settings = settings;
    this.file = new StoreFile(settings, expectsChanges);
    this.statistics = new Statistics(settings.file());
  }

  /** Opens the store, and makes its file if there is none. */
  public static Store open(Settings settings) throws IOException {
    Store store = settings.resets() ? Reset.open(settings) : new Store(settings, true);
    try {
      store.file.complete();
      return store;
    } catch (IOException | RuntimeException | Error e) {
      store.close();
      throw e;
    }
  }

  public Geometry geometry() {
    return requireNonNull(file.geometry());
  }

  /** Returns the key's item, unless it has expired or lacks the fingerprint of a given name. */
  public @Nullable Item fetch(long key, byte @Nullable [] name) throws IOException {
    long now = System.currentTimeMillis();
    Item item = file.<@Nullable Item>read(now, mapping -> find(mapping, key));
    boolean isHit = isValid(item, name, now);
    statistics.add(isHit ? Count.HITS : Count.MISSES);
    return isHit ? item : null;
  }

  private @Nullable Item find(@Nullable Mapping mapping, long key) {
    Item item = mapping == null ? null : mapping.reader.find(key);
    if (mapping != null && mapping.reader.hasGivenUp) {
      mapping.reader.hasGivenUp = false;
      file.repairIfUnlocked(mapping);
    }
    return item;
  }

  static boolean isValid(@Nullable Item item, byte @Nullable [] name, long now) {
    return item != null && item.expiresAt() > now && (name == null || item.hasFingerprintOf(name));
  }

  public Outcome store(Item item) throws IOException {
    return count(
        file.change(
            (mapping, open, now) -> mapping.writer.store(item, settings.evicts(), open, now)));
  }

  public Outcome update(Item item) throws IOException {
    return count(file.change((mapping, open, now) -> mapping.writer.update(item, open, now)));
  }

  private Outcome count(Outcome outcome) {
    if (outcome == Outcome.STORED || outcome == Outcome.EVICTED) {
      statistics.add(Count.STORES);
    }
    if (outcome == Outcome.EVICTED) {
      statistics.add(Count.EVICTIONS);
    }
    return outcome;
  }

  /** Says whether an item was stored, and throws if it was refused. */
  public boolean check(Outcome outcome, Item item) {
    return switch (outcome) {
      case STORED, EVICTED -> true;
      case ABSENT -> false;
      case FULL ->
          throw new CacheException(
              Errno.ENOSPC, file.name + " is full, with " + geometry().items() + " items");
      case TOO_LARGE ->
          throw new CacheException(
              Errno.EFBIG,
              ("a value of " + item.value().length + " bytes is too large for " + file.name)
                  + (", whose items have " + geometry().itemBytes()));
    };
  }

  /** Says whether a fetch would have found something. Takes no lock for a key that is absent. */
  public boolean remove(long key, byte @Nullable [] name) throws IOException {
    boolean isAbsent =
        file.read(
            StoreFile.CHECK,
            mapping -> mapping != null && mapping.isAudited && mapping.reader.isSurelyAbsent(key));
    try {
      return !isAbsent
          && file.change(
              (mapping, _, now) -> {
                boolean isOwn = name == null || isValid(mapping.reader.find(key), name, now);
                return mapping.writer.remove(key, now) && isOwn;
              });
    } catch (FileException e) {
      if (!e.isFull()) {
        throw e;
      }
      return removeWithoutRoom(key, name);
    }
  }

  /** A file with holes cannot be changed on a full disk, so the key goes with all the rest. */
  private boolean removeWithoutRoom(long key, byte @Nullable [] name) throws IOException {
    long now = System.currentTimeMillis();
    boolean wasThere = false;
    try {
      if (file.read(
          StoreFile.CHECK, mapping -> mapping != null && mapping.items.scan(key) == Header.NONE)) {
        return false;
      }
      wasThere =
          file.read(
              now, mapping -> mapping != null && isValid(mapping.reader.find(key), name, now));
    } catch (IOException e) {
      // In memory's file systems, even reading a hole takes room.
    }
    file.discard();
    return wasThere;
  }

  /** Needs no free space. */
  public void clear() throws IOException {
    file.read(StoreFile.CHECK, _ -> true);
    try {
      file.change(
          (mapping, _, now) -> {
            mapping.writer.clear(now);
            return true;
          });
    } catch (FileException e) {
      if (!e.isFull()) {
        throw e;
      }
      file.discard();
    }
  }

  /** Merges the statistics. Items need no flushing, since they are in the kernel's pages. */
  public void flush() {
    statistics.merge();
  }

  @Override
  public void close() {
    file.close();
    flush();
  }
}
