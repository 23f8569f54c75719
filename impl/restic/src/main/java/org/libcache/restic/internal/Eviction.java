package org.libcache.restic.internal;

import static java.util.Comparator.comparingDouble;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.libcache.files.FileName;
import org.libcache.files.OpenFile;
import org.libcache.restic.internal.BlobFile.Entry;

/**
 * One round of dropping the blobs that have gone unused the longest. It needs the lock.
 *
 * <p>Hashes scatter old blobs among new ones, and a file loses some only by being rewritten. To
 * drop exactly the oldest tenth would copy the other nine. So somewhat more than must go counts as
 * cold, and only the files with the greatest shares of that are rewritten, without it.
 */
final class Eviction {
  /** The share of all bytes that is cold, beyond what must go. More means less copying. */
  private static final double EXTRA_COLD = 0.15;

  /** Bounds memory. Any files with so many blobs are a fair sample of the others. */
  private static final int MOST_BLOBS_AT_ONCE = 1 << 16;

  /** Earlier than any use, even an unknown one. */
  private static final long BEGINNING = Long.MIN_VALUE;

  /** A file, with the last use of each blob. */
  @SuppressWarnings("ArrayRecordComponent") // They are never compared.
  private record Survey(FileName name, long charge, List<Entry> blobs, long[] uses) {
    List<Entry> usedAfter(long time) {
      return IntStream.range(0, uses.length)
          .filter(i -> uses[i] > time)
          .mapToObj(blobs::get)
          .toList();
    }

    /** Returns the least that is freed if it keeps only those. Old headers go too. */
    long gain(long time) {
      List<Entry> kept = usedAfter(time);
      return Math.max(0, charge - (kept.isEmpty() ? 0 : Home.charge(BlobFile.compactBytes(kept))));
    }
  }

  private record Trim(Survey file, long gain, long lastUse) {}

  private final Home home;
  private final UseTable.Cells cells;

  /** The bytes to end with, and the most that will do. */
  private final long goal;

  private final long most;

  /** What the bytes in use must not pass while a file and its replacement both exist. */
  private final long ceiling;

  private long used;

  Eviction(Home home, UseTable.Cells cells, long used, long goal, long most) {
    this.home = home;
    this.cells = cells;
    this.used = used;
    this.goal = goal;
    this.most = most;
    this.ceiling = used > home.limit() ? Long.MAX_VALUE : home.limit();
  }

  /** Takes files in random order, which count for so many bytes. Returns the bytes left in use. */
  long run(List<FileName> files, long bytes) throws IOException {
    double coldShare = Math.min(1, (double) (used - goal) / bytes + EXTRA_COLD);
    for (var rest = files.iterator(); rest.hasNext() && used > goal; ) {
      List<Survey> batch = new ArrayList<>();
      for (int blobs = 0; rest.hasNext() && blobs < MOST_BLOBS_AT_ONCE; ) {
        batch.add(survey(rest.next()));
        blobs += batch.getLast().uses.length;
      }
      trim(batch, cutoff(batch, coldShare));
    }
    return used;
  }

  private Survey survey(FileName name) throws IOException {
    FileName.Status status = name.status();
    if (status == null) {
      return new Survey(name, 0, List.of(), new long[0]);
    }
    List<Entry> blobs = blobs(name);
    long[] uses = new long[blobs.size()];
    for (int i = 0; i < uses.length; i++) {
      long use = cells.lastUse(home.uses.fingerprint(blobs.get(i).id()));
      // Blobs whose use is unknown go before all others, in the order of their files' dates.
      uses[i] = use == UseTable.UNKNOWN ? BEGINNING / 2 + status.modifiedNanos() : use;
    }
    return new Survey(name, Home.charge(status.size()), blobs, uses);
  }

  private List<Entry> blobs(FileName name) {
    BlobFile contents = home.known.of(name);
    try (OpenFile file = name.openToRead()) {
      synchronized (contents) {
        if (file != null) {
          contents.refresh(file);
        }
        return contents.entries();
      }
    } catch (IOException e) {
      return List.of(); // What cannot be read is not worth its room.
    }
  }

  /** Returns the earliest time such that dropping all that is no newer frees a share. */
  private static long cutoff(List<Survey> batch, double share) {
    double wanted = share * batch.stream().mapToLong(Survey::charge).sum();
    LongStream uses = batch.stream().flatMapToLong(file -> Arrays.stream(file.uses));
    long[] times = LongStream.concat(LongStream.of(BEGINNING), uses).sorted().toArray();
    int low = 0;
    for (int high = times.length - 1; low < high; ) {
      int middle = (low + high) >>> 1;
      if (batch.stream().mapToLong(file -> file.gain(times[middle])).sum() >= wanted) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return times[low];
  }

  private void trim(List<Survey> batch, long cutoff) throws IOException {
    List<Trim> trims =
        batch.stream()
            .map(
                file -> new Trim(file, file.gain(cutoff), Arrays.stream(file.uses).max().orElse(0)))
            .filter(trim -> trim.gain > 0)
            .sorted(
                comparingDouble((Trim trim) -> -(double) trim.gain / trim.file.charge)
                    .thenComparingLong(Trim::lastUse))
            .toList();
    List<Survey> failed = new ArrayList<>();
    for (Trim trim : trims) {
      if (used > goal && !rewrite(trim.file, cutoff)) {
        failed.add(trim.file);
      }
    }
    // The others have made room for these. With none even now, new blobs must go with the old.
    for (Survey file : failed) {
      if (used > goal && !rewrite(file, cutoff) && used > most) {
        rewrite(file, Long.MAX_VALUE);
      }
    }
  }

  /** Leaves a file only the blobs used after a time. Says whether there was room to do so. */
  private boolean rewrite(Survey file, long cutoff) throws IOException {
    List<Entry> kept = file.usedAfter(cutoff);
    if (kept.isEmpty()) {
      CacheDirectory.drop(file.name);
    } else if (used + Home.charge(BlobFile.compactBytes(kept)) - Home.PAGE > ceiling
        || !copy(file.name, kept)) {
      return false;
    }
    used -= file.charge - Home.charge(file.name);
    for (int i = 0; i < file.uses.length; i++) {
      if (file.uses[i] <= cutoff) {
        cells.forget(home.uses.fingerprint(file.blobs.get(i).id()));
      }
    }
    return true;
  }

  private boolean copy(FileName name, List<Entry> kept) {
    try (OpenFile from = name.openToRead()) {
      if (from != null) {
        CacheDirectory.replace(home.path, name, out -> home.known.of(name).copy(from, kept, out));
      }
      return true;
    } catch (IOException e) {
      return false; // The disk may be full, and then deleting is what helps.
    }
  }
}
