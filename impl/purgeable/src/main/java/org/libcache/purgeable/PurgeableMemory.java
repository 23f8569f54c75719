package org.libcache.purgeable;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import org.libcache.CacheAttributes;

/**
 * A block outside the heap whose pages the kernel may take while a cache has it and nobody holds
 * it. If it takes any, the next lookup misses.
 *
 * <pre>{@code
 * Cache<Path, PurgeableMemory> images =
 *     Cache.create("com.example.images", PurgeableMemory.<Path>attributes().build());
 * }</pre>
 *
 * <p>It takes whole pages, and freeing it briefly involves every thread, so it suits large values.
 * Put a block in one cache only, and use it only while you hold it.
 */
public final class PurgeableMemory implements AutoCloseable {
  /*
   * The kernel takes an offered page unless it has been written to since, and it then reads as
   * zeros. So the first word of each page is swapped for a mark, and swapped back atomically: that
   * both finds the page there and, being a write, keeps it there.
   */
  private static final long MARK = 1;
  private static final VarHandle WORD = JAVA_LONG.varHandle();

  private enum State {
    KEPT,
    OFFERED,
    LOST,
    CLOSED
  }

  private final Arena arena = Arena.ofShared();
  private final long size;
  private final long[] firstWords;
  private final MemorySegment pages;
  private volatile State state = State.KEPT;

  private PurgeableMemory(long size) {
    this.size = size;
    long count = Math.max(1, Math.ceilDiv(size, Pages.SIZE));
    firstWords = new long[(int) Math.min(count, Integer.MAX_VALUE)];
    long bytes = count * Pages.SIZE;
    Mapping.Place place = Mapping.take(bytes);
    pages = MemorySegment.ofAddress(place.address()).reinterpret(bytes, arena, _ -> place.free());
  }

  /**
   * Returns a block of zeros, which the caller must close or give to a cache.
   *
   * @throws OutOfMemoryError if it cannot be mapped
   * @throws UnsupportedOperationException if this is not Linux
   */
  public static PurgeableMemory allocate(long size) {
    if (size < 0) {
      throw new IllegalArgumentException("size is negative: " + size);
    }
    if (!System.getProperty("os.name").equals("Linux")) {
      throw new UnsupportedOperationException("purgeable memory needs Linux");
    }
    return new PurgeableMemory(size);
  }

  /** Returns a builder that has the two purge callbacks and the value release callback. */
  public static <K> CacheAttributes.Builder<K, PurgeableMemory> attributes() {
    return CacheAttributes.<K, PurgeableMemory>builder()
        .makePurgeable(PurgeableMemory::makePurgeable)
        .makeNonpurgeable(PurgeableMemory::makeNonpurgeable)
        .valueRelease(PurgeableMemory::close);
  }

  /**
   * Returns the bytes. Do not keep the result beyond your hold on the block.
   *
   * @throws IllegalStateException if the block is purgeable, purged or closed
   */
  public MemorySegment segment() {
    if (state != State.KEPT) {
      throw new IllegalStateException("the block is not held: it is purgeable, purged or closed");
    }
    return pages.asSlice(0, size);
  }

  /** Offers the pages to the kernel. For the callback of a value that contains a block. */
  public synchronized void makePurgeable() {
    if (state == State.KEPT) {
      for (int page = 0; page < firstWords.length; page++) {
        firstWords[page] = (long) WORD.getAndSet(pages, (long) page * Pages.SIZE, MARK);
      }
      state = State.OFFERED;
      Pages.advise(pages.address(), pages.byteSize(), Pages.MADV_FREE); // If not, the pages stay.
    }
  }

  /** Takes the pages back, and says whether all are intact. If not, it can only be closed. */
  public synchronized boolean makeNonpurgeable() {
    if (state == State.OFFERED) {
      boolean intact = true;
      for (int page = 0; page < firstWords.length && intact; page++) {
        intact = WORD.compareAndSet(pages, (long) page * Pages.SIZE, MARK, firstWords[page]);
      }
      state = intact ? State.KEPT : State.LOST;
    }
    return state == State.KEPT;
  }

  /** Frees the block. Closing twice is harmless, and any use of its bytes afterwards throws. */
  @Override
  public synchronized void close() {
    if (state != State.CLOSED) {
      arena.close();
      state = State.CLOSED;
    }
  }
}
