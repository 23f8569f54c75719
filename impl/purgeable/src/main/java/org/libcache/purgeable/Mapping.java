package org.libcache.purgeable;

import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.SequencedSet;

/**
 * Pages that blocks of like size share, since a process may have only some 65,000 mappings. Its
 * places have one size, a power of two; what a block leaves of its place is never touched.
 */
final class Mapping {
  /** A block of more than half of this gets a mapping of its own. */
  private static final long SHARED_BYTES = 8 << 20;

  /** By the size of their places. Its lock guards all mappings. */
  private static final Map<Long, SequencedSet<Mapping>> WITH_ROOM = new HashMap<>();

  /** A block's pages, which are zeros at first. */
  record Place(Mapping mapping, int number) {
    long address() {
      return mapping.start + number * mapping.placeBytes;
    }

    void free() {
      Pages.clear(address(), mapping.placeBytes);
      mapping.putBack(number);
    }
  }

  private final long placeBytes;
  private final int places;
  private final BitSet taken = new BitSet();
  private final long start;

  private Mapping(long placeBytes, int places) {
    this.placeBytes = placeBytes;
    this.places = places;
    start = Pages.map(placeBytes * places);
    if (places > 1) {
      Pages.advise(start, SHARED_BYTES, Pages.MADV_NOHUGEPAGE); // Or one page would take 2 MiB.
    }
  }

  static Place take(long bytes) {
    if (bytes > SHARED_BYTES / 2) {
      return new Place(new Mapping(bytes, 1), 0);
    }
    long placeBytes = Long.highestOneBit(2 * bytes - 1);
    synchronized (WITH_ROOM) {
      var candidates = WITH_ROOM.computeIfAbsent(placeBytes, _ -> new LinkedHashSet<>());
      if (candidates.isEmpty()) {
        candidates.add(new Mapping(placeBytes, (int) (SHARED_BYTES / placeBytes)));
      }
      Mapping mapping = candidates.getFirst();
      Place place = new Place(mapping, mapping.taken.nextClearBit(0));
      mapping.taken.set(place.number);
      if (mapping.taken.cardinality() == mapping.places) {
        candidates.removeFirst();
      }
      return place;
    }
  }

  private void putBack(int number) {
    synchronized (WITH_ROOM) {
      var candidates = WITH_ROOM.getOrDefault(placeBytes, new LinkedHashSet<>());
      taken.clear(number);
      if (taken.isEmpty()) {
        candidates.remove(this);
        Pages.unmap(start, placeBytes * places);
      } else {
        candidates.add(this);
      }
    }
  }
}
