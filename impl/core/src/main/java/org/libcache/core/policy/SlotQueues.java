package org.libcache.core.policy;

import static org.libcache.core.table.Slots.NONE;

import org.libcache.core.table.Slots;

/**
 * Numbered queues, which run through the slots' own links, so nothing allocates. A head's link to
 * its predecessor is never read, so taking a head touches no other slot.
 */
final class SlotQueues {
  private final Slots slots;

  /** The head and the tail of each. */
  private final int[] ends;

  SlotQueues(Slots slots, int count) {
    this.slots = slots;
    this.ends = new int[2 * count];
  }

  int first(int queue) {
    return ends[2 * queue];
  }

  /** Says whether the slot is also the first. */
  boolean addLast(int queue, int slot) {
    int tail = ends[2 * queue + 1];
    ends[2 * queue + 1] = slot;
    slots.setPrevious(slot, tail);
    slots.setNext(slot, NONE);
    if (tail == NONE) {
      ends[2 * queue] = slot;
    } else {
      slots.setNext(tail, slot);
    }
    return tail == NONE;
  }

  void addFirst(int queue, int slot) {
    link(queue, slot, first(queue));
    ends[2 * queue] = slot;
  }

  int removeFirst(int queue) {
    int head = first(queue);
    ends[2 * queue] = slots.next(head);
    if (first(queue) == NONE) {
      ends[2 * queue + 1] = NONE;
    }
    return head;
  }

  void remove(int queue, int slot) {
    if (first(queue) == slot) {
      removeFirst(queue);
    } else {
      link(queue, slots.previous(slot), slots.next(slot));
    }
  }

  /** Puts a copy of a slot in its place. */
  void moved(int queue, int from, int to) {
    if (first(queue) == from) {
      ends[2 * queue] = to;
    } else {
      slots.setNext(slots.previous(to), to);
    }
    link(queue, to, slots.next(to));
  }

  private void link(int queue, int slot, int next) {
    slots.setNext(slot, next);
    if (next == NONE) {
      ends[2 * queue + 1] = slot;
    } else {
      slots.setPrevious(next, slot);
    }
  }
}
