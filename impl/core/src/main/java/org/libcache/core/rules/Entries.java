package org.libcache.core.rules;

import static org.libcache.core.table.Slots.END;
import static org.libcache.core.table.Slots.INDEXED;
import static org.libcache.core.table.Slots.KEY;
import static org.libcache.core.table.Slots.LEAVING;
import static org.libcache.core.table.Slots.NONE;
import static org.libcache.core.table.Slots.NULL;
import static org.libcache.core.table.Slots.OVERSIZED;
import static org.libcache.core.table.Slots.PURGEABLE;
import static org.libcache.core.table.Slots.PURGES;
import static org.libcache.core.table.Slots.SHAREABLE;
import static org.libcache.core.table.Slots.VALUE;

import org.jspecify.annotations.Nullable;
import org.libcache.CacheException;
import org.libcache.Errno;
import org.libcache.EvictionCause;
import org.libcache.RemovalCause;
import org.libcache.core.expiry.ExpiryQueue;
import org.libcache.core.policy.Evictor;
import org.libcache.core.table.Hold;
import org.libcache.core.table.Slots;
import org.libcache.core.table.States;
import org.libcache.core.table.Table;

/**
 * What each call does to a cache's keys and values. This is sequential code, under the cache's
 * lock. Variables named {@code key} and {@code value} are the slots that have them, as a rule the
 * same.
 *
 * <p>Each change closes the slots that it concerns, does whatever can fail, does the rest, and has
 * the {@link Reclaimer} settle them. If a failure leaves a slot closed, its next use opens it.
 * Between changes:
 *
 * <ul>
 *   <li>every value has a key or is pinned, and an oversized one is pinned;
 *   <li>a value is in the evictor if it has a key and is neither oversized nor leaving;
 *   <li>the limits hold, or every value in the evictor is parked;
 *   <li>a value that has a retain can be found by its identity.
 * </ul>
 */
final class Entries {
  private final Table table;
  private final Slots slots;
  private final States states;
  private final Callbacks callbacks;
  private final Ledger ledger;
  private final Evictor evictor;
  private final ExpiryQueue expiry;
  private final Backlog backlog;
  private final Reclaimer reclaimer;

  Entries(
      Table table,
      Callbacks callbacks,
      Ledger ledger,
      Evictor evictor,
      ExpiryQueue expiry,
      Backlog backlog,
      Reclaimer reclaimer) {
    this.table = table;
    this.slots = table.slots;
    this.states = table.states;
    this.callbacks = callbacks;
    this.ledger = ledger;
    this.evictor = evictor;
    this.expiry = expiry;
    this.backlog = backlog;
    this.reclaimer = reclaimer;
  }

  /** Answers the request with the key's value and a hold on it, or says that there is none. */
  boolean get(Request request) {
    int key = findUnexpired(request);
    if (key == NONE) {
      return false;
    }
    int value = table.aliases.ownerOf(key);
    if (ledger.isStrict && slots.has(value, LEAVING)) {
      return false; // Its room has been given away, and the tiers are about to have it.
    }
    closeForHold(value, request.hold);
    if (slots.has(value, PURGEABLE) && !callbacks.makeNonpurgeable(value)) {
      reclaimer.evict(value, EvictionCause.PURGED);
      return false;
    }
    request.readValue(value);
    hold(value, request);
    expiry.idle.use(key);
    states.hit(value);
    if (key != value) {
      states.close(key);
      states.hit(key);
      states.open(key);
      table.aliases.noteUse(key, value);
    }
    evictor.readmit(value);
    reclaimer.settle(value);
    return true;
  }

  /** Maps the key to the value, with a hold if the request wants one. */
  void set(Request request) {
    int old = table.findKey(request);
    int known = takeBack(request);
    int staged = stage(request, known);
    int value = known == NONE ? staged : known;
    int key = old == value ? old : staged;
    try {
      reserveForKey(key, value, request);
      retain(staged, known == NONE, request);
    } catch (RuntimeException | Error e) {
      table.free(staged);
      throw e;
    }

    if (old != NONE && !request.hasValueOf(table.aliases.ownerOf(old))) {
      reclaimer.announce(old, RemovalCause.REPLACED);
    }
    enter(value, staged, request);
    if (old == NONE) {
      addKey(key, value, request);
    } else if (old == key) {
      renewKey(key, staged, request);
    } else {
      replaceKey(old, key, value, request);
    }
    if (old != NONE || known != NONE) {
      states.hit(value);
    }
    ledger.puts += request.isValueDecoded ? 0 : 1;
    reclaimer.admit(value, value == staged ? request.hash() : slots.hash(value));
    reclaimer.settle(value);
  }

  /** Takes in a loaded value under no key, with a hold. */
  void adopt(Request request) {
    int known = takeBack(request);
    int staged = stage(request, known);
    int value = known == NONE ? staged : known;
    try {
      if (known == NONE) {
        expiry.idle.adopt(value);
        callbacks.retainValue(value);
      }
    } catch (RuntimeException | Error e) {
      table.free(staged);
      throw e;
    }
    enter(value, staged, request);
    table.storage.clearKey(staged);
    if (staged != value) {
      table.free(staged);
    }
    reclaimer.settle(value);
  }

  /** Adds leases to a value that the caller has just been given one on. */
  void share(int value, int leases) {
    states.close(value);
    states.add(value, Hold.LEASE, leases);
    reclaimer.reopen(value);
  }

  /** Disposes of what a codec or a loader gave the cache to own, if it could not be stored. */
  void discard(Request request) {
    request.storeIn(NONE);
    if (!request.isShareable || table.findShareable(request) == NONE) {
      if (request.isValueDecoded) {
        callbacks.releaseValue(NONE);
      } else {
        callbacks.abandonValue(NONE);
      }
    }
    if (request.isKeyDecoded) {
      callbacks.releaseKey(NONE);
    }
    table.storage.clearKey(NONE);
    table.storage.clearValue(NONE);
  }

  /** Drops a retain, and returns 0 or the reason why there is none to drop. */
  int release(Request request) {
    int value = table.findRetained(request);
    if (value != NONE) {
      drop(value, Hold.RETAIN);
      return 0;
    }
    if (request.isValueNull()) {
      return reclaimer.dropStrayNullRetain() ? 0 : Errno.EINVAL;
    }
    return table.hasValue(request, request.isShareable) ? Errno.EOVERFLOW : Errno.ENOENT;
  }

  /** Drops a hold that the slot is known to have. */
  void drop(int value, Hold hold) {
    expiry.idle.release(value);
    states.close(value);
    states.add(value, hold, -1);
    reclaimer.settle(value);
  }

  void setCost(int value, long cost) {
    if (!slots.has(value, VALUE) || slots.has(value, LEAVING) || slots.cost(value) == cost) {
      slots.setCost(value, cost);
      return;
    }
    states.close(value);
    evictor.remove(value);
    ledger.remove(value);
    slots.setCost(value, cost);
    ledger.add(value);
    reclaimer.admit(value, slots.hash(value));
    reclaimer.settle(value);
  }

  boolean remove(Request request) {
    int key = findUnexpired(request);
    if (key == NONE || (request.expectsValue && !request.hasValueOf(table.aliases.ownerOf(key)))) {
      return false;
    }
    reclaimer.remove(key, RemovalCause.EXPLICIT);
    return true;
  }

  void removeAll(RemovalCause cause) {
    for (int slot = slots.before(END); slot != NONE; slot = slots.before(slot)) {
      if (slots.has(slot, KEY)) {
        reclaimer.remove(slot, cause);
      }
    }
  }

  void setLimits(long costLimit, long countLimit) {
    boolean sizesMatter = ledger.setLimits(costLimit, countLimit);
    evictor.setLimits(costLimit, countLimit);
    for (int slot = slots.before(END); sizesMatter && slot != NONE; slot = slots.before(slot)) {
      if (slots.has(slot, VALUE) && !slots.has(slot, LEAVING)) {
        reassess(slot);
      }
    }
    reclaimer.trim();
  }

  private void reassess(int value) {
    boolean wasOversized = slots.has(value, OVERSIZED);
    ledger.remove(value);
    ledger.add(value);
    if (slots.has(value, OVERSIZED) != wasOversized) {
      states.close(value);
      evictor.remove(value);
      reclaimer.admit(value, slots.hash(value));
      reclaimer.leaveIfDue(value);
      reclaimer.reopen(value);
    }
  }

  private int findUnexpired(Request request) {
    int key = table.findKey(request);
    if (key != NONE && reclaimer.isOver(key)) {
      reclaimer.evictKey(key, EvictionCause.EXPIRED);
      return NONE;
    }
    return key;
  }

  private void closeForHold(int value, @Nullable Hold hold) {
    states.close(value);
    if (hold != null && states.count(value, hold) >= Hold.LIMIT) {
      throw new CacheException(Errno.EOVERFLOW, "the value is held 2^24 times, which is the limit");
    }
    if (hold == Hold.RETAIN) {
      table.reserveValueLink(value);
    }
  }

  /** Returns the slot that has the request's value already, closed; or none. */
  private int takeBack(Request request) {
    int known = request.isShareable ? table.findShareable(request) : NONE;
    if (known != NONE) {
      closeForHold(known, request.hold);
      if (slots.has(known, PURGEABLE) && !callbacks.reclaim(known)) {
        throw new CacheException(Errno.EINVAL, "nobody held the value, and it has been purged");
      }
    }
    return known;
  }

  /** Returns a new slot with the request's key and value, which nobody can find yet. */
  private int stage(Request request, int known) {
    boolean needsLink = known == NONE && (request.isShareable || request.hold == Hold.RETAIN);
    int staged = table.allocate(request.hash(), needsLink);
    request.storeIn(staged);
    return staged;
  }

  private void reserveForKey(int key, int value, Request request) {
    if (key != value) {
      table.aliases.reserve(key, value);
    }
    expiry.reserve(key, request.deadline);
    if (request.tierKey != null) {
      backlog.reserve(key, value);
    }
  }

  /** The last step of a set that can fail. */
  private void retain(int staged, boolean isNewValue, Request request) {
    if (!request.isKeyDecoded && !callbacks.retainKey(staged)) {
      throw new CacheException(Errno.EINVAL, "the key retain callback gave null");
    }
    try {
      if (isNewValue && !request.isValueDecoded) {
        callbacks.retainValue(staged);
      }
    } catch (RuntimeException | Error e) {
      callbacks.abandonKey(staged);
      throw e;
    }
  }

  /** Makes the staged value the cache's, unless it has been that before; and adds the hold. */
  private void enter(int value, int staged, Request request) {
    if (value == staged) {
      int flags =
          VALUE | (request.isValueNull() ? NULL : 0) | (request.isShareable ? SHAREABLE : 0);
      slots.set(value, flags | (callbacks.purges(value) ? PURGES : 0));
      slots.setCost(value, request.cost);
      ledger.add(value);
    } else {
      table.storage.clearValue(staged);
    }
    hold(value, request);
  }

  /** The request must have the value. */
  private void hold(int value, Request request) {
    request.slot = value;
    slots.clear(value, PURGEABLE | Slots.CHOSEN);
    if (request.hold != null) {
      states.add(value, request.hold, 1);
    }
    if (!slots.has(value, INDEXED)
        && (request.hold == Hold.RETAIN || slots.has(value, SHAREABLE))) {
      if (!slots.has(value, SHAREABLE)) {
        table.unindexIdleCopies(request);
      }
      table.indexValue(value, request.valueHash());
    }
  }

  private void addKey(int key, int value, Request request) {
    expiry.add(key, request.deadline);
    if (request.tierKey != null) {
      backlog.addKey(key, value, request.tierKey);
    }
    table.addKey(key, request.hash(), value);
    if (key != value) {
      table.aliases.noteUse(key, value);
      evictor.addAlias(key);
      states.open(key);
    }
  }

  /** The value is set again under its own key, which keeps its slot. */
  private void renewKey(int key, int staged, Request request) {
    table.keys.beginChange();
    reclaimer.unlink(key);
    table.storage.swapKeys(key, staged);
    addKey(key, key, request);
    table.keys.endChange();
    callbacks.releaseKey(staged);
    table.free(staged);
  }

  private void replaceKey(int old, int key, int value, Request request) {
    table.keys.beginChange();
    int oldValue = reclaimer.unlink(old);
    addKey(key, value, request);
    table.keys.endChange();
    reclaimer.releaseReplaced(old, oldValue == value ? NONE : oldValue);
  }
}
