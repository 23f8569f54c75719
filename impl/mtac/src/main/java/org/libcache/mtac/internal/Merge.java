package org.libcache.mtac.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Comparator;

/** Walks the records that a main file and its journal make together, in order of their keys. */
final class Merge {
  /** Sees a key and its value in one segment, which is good only for the call. */
  interface Visitor {
    void visit(MemorySegment record) throws IOException;
  }

  private static final int NUMBER_BITS = Integer.numberOfTrailingZeros(Journal.MAX_CHANGES);

  private final MainFile main;
  private final Journal journal;
  private final int changeBytes;

  private final int[] latest;
  private final MemorySegment changes;

  private long next;
  private long previous = -1;

  private Merge(MainFile main, Journal journal, int width, Arena arena) throws IOException {
    this.main = main;
    this.journal = journal;
    this.changeBytes = Journal.changeBytes(width);
    this.latest = journal.latest();
    this.changes = journal.map(arena);
  }

  static void walk(MainFile main, Journal journal, int width, Visitor visitor) throws IOException {
    try (Arena arena = Arena.ofConfined()) {
      new Merge(main, journal, width, arena).walk(visitor);
    }
  }

  private void walk(Visitor visitor) throws IOException {
    skipStrays();
    for (int number : sortedChanges()) {
      ByteBuffer change = ByteBuffer.wrap(bytesOf(number, changeBytes));
      MemorySegment key = MemorySegment.ofArray(change.array());
      while (next < main.count && MainFile.compare(main.record(next), 0, key, 0) < 0) {
        visitNext(visitor);
      }
      if (next < main.count && MainFile.compare(main.record(next), 0, key, 0) == 0) {
        previous = next++;
        skipStrays();
      }
      byte[] value = journal.value(change, 0);
      if (value != null) {
        MemorySegment.copy(value, 0, key, JAVA_BYTE, MainFile.KEY_BYTES, value.length);
        visitor.visit(key.asSlice(0, MainFile.KEY_BYTES + (long) value.length));
      }
    }
    while (next < main.count) {
      visitNext(visitor);
    }
  }

  private void visitNext(Visitor visitor) throws IOException {
    visitor.visit(main.record(next));
    previous = next++;
    skipStrays();
  }

  /** Passes over records whose damaged keys have put them out of order. */
  private void skipStrays() {
    while (next < main.count && isStray(next)) {
      next++;
    }
  }

  private boolean isStray(long index) {
    if (previous >= 0 && main.compare(index, previous) <= 0) {
      return true;
    }
    long after = index + 1;
    return after < main.count
        && main.compare(index, after) > 0
        && (previous < 0 || main.compare(after, previous) > 0);
  }

  /** Sorts by the keys' first bits, as numbers, and then sorts any run that shares them. */
  private int[] sortedChanges() {
    int[] numbers = latest;
    long[] order = new long[numbers.length];
    for (int i = 0; i < order.length; i++) {
      long prefix = ByteBuffer.wrap(bytesOf(numbers[i], Long.BYTES)).getLong();
      order[i] = (prefix >>> NUMBER_BITS << NUMBER_BITS | numbers[i]) ^ Long.MIN_VALUE;
    }
    Arrays.sort(order);
    Arrays.setAll(numbers, i -> (int) order[i] & (Journal.MAX_CHANGES - 1));
    for (int start = 0; start < order.length; ) {
      int end = start + 1;
      while (end < order.length && order[end] >>> NUMBER_BITS == order[start] >>> NUMBER_BITS) {
        end++;
      }
      if (end - start > 1) {
        sortFully(numbers, start, end);
      }
      start = end;
    }
    return numbers;
  }

  private void sortFully(int[] numbers, int start, int end) {
    Journal.Change[] run = new Journal.Change[end - start];
    for (int i = 0; i < run.length; i++) {
      run[i] =
          new Journal.Change(
              numbers[start + i], bytesOf(numbers[start + i], MainFile.KEY_BYTES), null);
    }
    Arrays.sort(run, Comparator.comparing(Journal.Change::key, Arrays::compareUnsigned));
    for (int i = 0; i < run.length; i++) {
      numbers[start + i] = run[i].number();
    }
  }

  /** Copies, because checksumming a mapping whose file was cut short would kill the JVM. */
  private byte[] bytesOf(int number, int length) {
    return changes.asSlice(journal.offset(number), length).toArray(JAVA_BYTE);
  }
}
