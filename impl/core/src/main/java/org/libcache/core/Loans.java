package org.libcache.core;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.libcache.tier.Tier;

/**
 * The records that are lent to a {@link Borrower}. Only open records are, so the borrower's retains
 * and releases, like those on an open record, have no effect that the engine needs to hear of.
 */
final class Loans<K, V extends @Nullable Object> {
  private final Borrower<K, V> borrower;
  private final List<@Nullable ValueRecord<K, V>> bySlot = new ArrayList<>();
  private int count;

  Loans(Borrower<K, V> borrower) {
    this.borrower = borrower;
  }

  /** Lends a record if it may be lent, with one of its retains so that its release stays there. */
  void lend(ValueRecord<K, V> record) {
    Entry<K, V> entry = record.firstKey;
    if (entry == null || entry.nextSibling != null || isLent(record) || !reserveSlot()) {
      return;
    }
    if (!record.tryDrop(Hold.RETAIN)) {
      return;
    }
    long expiresAt = entry.terms == null ? Tier.NEVER : entry.terms.expiresAt;
    int slot = borrower.lend(entry.key, entry.hash, record.value, expiresAt);
    if (slot == Borrower.NO_SLOT) {
      record.add(Hold.RETAIN, 1);
    } else {
      record.slot = slot;
      bySlot.set(slot, record);
      count++;
    }
  }

  /** Takes a closed record back, with the retains and hits that it gathered. */
  void recall(ValueRecord<K, V> record) {
    if (isLent(record)) {
      long returned = borrower.recall(record.slot);
      bySlot.set(record.slot, null);
      record.slot = Borrower.NO_SLOT;
      count--;
      record.add(Hold.RETAIN, (int) (returned >>> 32));
      Touches.add(record, (int) returned);
    }
  }

  /** Returns a record that the borrower has hit, with those hits added to its touches. */
  @Nullable ValueRecord<K, V> nextTouched() {
    long touched = count == 0 ? -1 : borrower.nextTouched();
    ValueRecord<K, V> record = touched < 0 ? null : bySlot.get((int) (touched >>> 32));
    if (record != null) {
      Touches.add(record, (int) touched);
    }
    return record;
  }

  /** Needs no lock, and is then only a good guess. */
  boolean isHeld(ValueRecord<K, V> record) {
    int slot = record.slot;
    return slot != Borrower.NO_SLOT && borrower.isHeld(slot);
  }

  long hits() {
    return borrower.hits();
  }

  static boolean isLent(ValueRecord<?, ?> record) {
    return record.slot != Borrower.NO_SLOT;
  }

  private boolean reserveSlot() {
    try {
      return count < bySlot.size() || bySlot.add(null);
    } catch (OutOfMemoryError e) {
      return false;
    }
  }
}
