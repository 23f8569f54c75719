package org.libcache.core.table;

import java.util.Arrays;
import java.util.BitSet;

/** Knows which slots are in use. It hands out the lowest, so that the high blocks fall empty. */
final class SlotAllocator {
  private static final int WORDS_PER_BLOCK = Column.BLOCK / Long.SIZE;

  /** Twice as many buckets must still fit an int. */
  private static final int MAX_WORDS = ((1 << 30) - (1 << 15)) / Long.SIZE;

  /** A bit for each slot. That of {@link Slots#NONE} is always set. */
  private long[] used = {1};

  /** A bit for each word of those that is full. */
  private BitSet full = new BitSet();

  /** No word below this has room. */
  private int firstWithRoom;

  /** No word above this is in use. */
  private int lastInUse;

  private int size;
  private int blocks = 1;

  /** An empty block that is kept, lest one slot that comes and goes take a block with it; or 0. */
  private int spare;

  /** Returns the lowest free slot, and gets ready to {@link #take} it. */
  int lowestFree() {
    int word = firstWithRoom;
    if (word < used.length && used[word] == -1) {
      word = firstWithRoom = full.nextClearBit(word);
    }
    if (word == MAX_WORDS) {
      throw new OutOfMemoryError("a cache has at most 2^30 keys");
    }
    if (word == used.length) {
      resize(2 * word);
    }
    return word * Long.SIZE + Long.numberOfTrailingZeros(~used[word]);
  }

  void take(int slot) {
    int word = slot / Long.SIZE;
    if (used[word] == 0 && isEmpty(slot / Column.BLOCK)) {
      blocks++;
      spare = spare == slot / Column.BLOCK ? 0 : spare;
    }
    used[word] |= 1L << slot;
    if (used[word] == -1) {
      full.set(word);
    }
    lastInUse = Math.max(lastInUse, word);
    size++;
  }

  /** Returns a block to give back, or 0. */
  int free(int slot) {
    int word = slot / Long.SIZE;
    int block = slot / Column.BLOCK;
    full.clear(word);
    used[word] &= ~(1L << slot);
    firstWithRoom = Math.min(firstWithRoom, word);
    size--;
    if (used[word] != 0 || !isEmpty(block)) {
      return 0;
    }
    int needless = spare == 0 ? 0 : Math.max(spare, block);
    spare = spare == 0 ? block : Math.min(spare, block);
    blocks--;
    shrink();
    return needless;
  }

  /** Returns the highest slot in use below this one, or {@link Slots#NONE}. */
  int before(int slot) {
    int word = Math.min((slot - 1) / Long.SIZE, lastInUse);
    long bits = used[word] & (word < (slot - 1) / Long.SIZE ? -1 : -1L >>> -slot);
    while (bits == 0) {
      bits = used[--word];
    }
    return word * Long.SIZE + Long.SIZE - 1 - Long.numberOfLeadingZeros(bits);
  }

  /** Says whether moving slots down would free enough blocks to be worth it. */
  boolean isSparse() {
    return blocks > (size + size / 8) / Column.BLOCK + 2;
  }

  private boolean isEmpty(int block) {
    long any = 0;
    int end = Math.min((block + 1) * WORDS_PER_BLOCK, used.length);
    for (int word = block * WORDS_PER_BLOCK; word < end; word++) {
      any |= used[word];
    }
    return any == 0;
  }

  private void shrink() {
    while (used[lastInUse] == 0) {
      lastInUse--;
    }
    try {
      if (lastInUse + WORDS_PER_BLOCK < used.length / 8) {
        resize(used.length / 4);
      }
    } catch (OutOfMemoryError e) {
      // The longer array will do.
    }
  }

  /** Setting a bit must not have to allocate. */
  private void resize(int words) {
    BitSet resized = new BitSet(words);
    resized.or(full);
    used = Arrays.copyOf(used, words);
    full = resized;
  }
}
