package org.libcache.core.rules;

import static java.util.Objects.requireNonNull;
import static org.libcache.core.table.Slots.FRESH;
import static org.libcache.core.table.Slots.KEY;
import static org.libcache.core.table.Slots.LEAVING;
import static org.libcache.core.table.Slots.NONE;
import static org.libcache.core.table.Slots.NULL;
import static org.libcache.core.table.Slots.OVERSIZED;
import static org.libcache.core.table.Slots.PURGEABLE;
import static org.libcache.core.table.Slots.PURGES;
import static org.libcache.core.table.Slots.QUEUED;
import static org.libcache.core.table.Slots.SHARED;
import static org.libcache.core.table.Slots.VALUE;
import static org.libcache.core.table.Slots.WRITING;

import java.util.EnumMap;
import java.util.function.IntPredicate;
import org.libcache.EvictionCause;
import org.libcache.RemovalCause;
import org.libcache.core.expiry.ExpiryQueue;
import org.libcache.core.policy.Evictor;
import org.libcache.core.table.Hold;
import org.libcache.core.table.Slots;
import org.libcache.core.table.States;
import org.libcache.core.table.Table;

/**
 * The ways in which keys and values leave, and the order of their callbacks. It keeps the
 * invariants of {@link Entries}, needs the cache's lock, and cannot fail.
 *
 * <p>A value is <em>held</em> if a user has a hold on it, and <em>pinned</em> if it is held or a
 * tier is writing it. A slot that has been freed has no flags, so it is safe to ask about.
 */
final class Reclaimer {
  /** Each eviction cause has a namesake. A lookup by name, or a switch, could allocate. */
  private static final EnumMap<EvictionCause, RemovalCause> REMOVAL_CAUSES =
      new EnumMap<>(EvictionCause.class);

  static {
    for (EvictionCause cause : EvictionCause.values()) {
      REMOVAL_CAUSES.put(cause, RemovalCause.valueOf(cause.name()));
    }
  }

  private final Table table;
  private final Slots slots;
  private final States states;
  private final Callbacks callbacks;
  private final Ledger ledger;
  private final Evictor evictor;
  private final ExpiryQueue expiry;
  private final Backlog backlog;
  private final boolean announces;

  /** Retains of null that outlived its slot. */
  private long strayNullRetains;

  Reclaimer(
      Table table,
      Callbacks callbacks,
      Ledger ledger,
      Evictor evictor,
      ExpiryQueue expiry,
      Backlog backlog) {
    this.table = table;
    this.slots = table.slots;
    this.states = table.states;
    this.callbacks = callbacks;
    this.ledger = ledger;
    this.evictor = evictor;
    this.expiry = expiry;
    this.backlog = backlog;
    announces = callbacks.hearsOfRemovals();
  }

  /** Is exact only while the slot is closed. */
  boolean isHeld(int value) {
    return !states.isIdle(value) && slots.has(value, VALUE) && !slots.has(value, NULL);
  }

  boolean isPinned(int value) {
    return slots.has(value, WRITING) || isHeld(value);
  }

  boolean dropStrayNullRetain() {
    boolean any = strayNullRetains > 0;
    strayNullRetains -= any ? 1 : 0;
    return any;
  }

  /** Says whether a value is one that is evicted in its turn. */
  boolean mayBeInLine(int value) {
    return hasKey(value) && !slots.has(value, OVERSIZED | LEAVING);
  }

  void admit(int value, int hash) {
    if (mayBeInLine(value)) {
      evictor.add(value, hash);
    }
  }

  /** Restores the invariants after a closed value gained a key, or gained or lost a hold. */
  void settle(int value) {
    leaveIfDue(value);
    trim();
    if (slots.has(value, PURGES)
        && !slots.has(value, PURGEABLE | QUEUED)
        && hasKey(value)
        && states.isIdle(value)) {
      slots.set(value, PURGEABLE);
      callbacks.makePurgeable(value);
    }
    reopen(value);
  }

  /** Does what waited for a closed value to be let go. */
  void leaveIfDue(int value) {
    if (isHeld(value)) {
      return;
    }
    if (slots.has(value, FRESH)) {
      backlog.ripen(value);
    }
    if (!hasKey(value)) {
      releaseIfUnused(value);
      freeOrReopen(value);
    } else if (!slots.has(value, WRITING | OVERSIZED)) {
      evictor.unpark(value);
    } else if (!slots.has(value, WRITING)) {
      evict(value, EvictionCause.OVERSIZED);
    }
  }

  /** Opens a value's slot, if its first hold and its last release would have no effect. */
  void reopen(int value) {
    if (evictor.isInLine(value) && !slots.has(value, PURGES | FRESH | Slots.CHOSEN)) {
      states.open(value);
    }
  }

  /** Evicts until the limits hold, or only pinned values remain. What has expired goes first. */
  void trim() {
    for (EvictionCause cause = ledger.excess(); cause != null; cause = ledger.excess()) {
      if (!expireOne()) {
        int victim = nextVictim(cause == EvictionCause.COST_LIMIT);
        if (victim == NONE) {
          return;
        }
        evict(victim, cause);
      }
    }
  }

  /** Says whether there was a key to expire. One that is only idle goes to the tiers first. */
  boolean expireOne() {
    int key = expiry.due();
    if (key == NONE) {
      return false;
    }
    if (backlog.isUnwritten(key)
        && !expiry.hasExpired(key)
        && backlog.deferKeyEviction(key, EvictionCause.EXPIRED)) {
      expiry.postpone(key);
    } else {
      evictKey(key, EvictionCause.EXPIRED);
    }
    return true;
  }

  /** Says whether a lookup must miss. An idle key that a tier has yet to get would come back. */
  boolean isOver(int key) {
    return expiry.hasExpired(key) || (expiry.idle.isOver(key) && !backlog.isUnwritten(key));
  }

  /** Returns the coldest value that is not pinned, closed, to {@link #evict} or {@link #spare}. */
  int nextVictim(boolean forCost) {
    while (true) {
      int value = evictor.choose(forCost);
      if (value == NONE) {
        return NONE;
      }
      states.close(value);
      if (!isPinned(value)) {
        return value;
      }
      evictor.park(value);
    }
  }

  void spare(int victim) {
    evictor.putBack(victim);
    reopen(victim);
  }

  /** Evicts a closed value with all its keys: now, or once the tiers that lack it have it. */
  void evict(int value, EvictionCause cause) {
    if (cause != EvictionCause.PURGED && backlog.deferEviction(value, cause)) {
      ledger.markLeaving(value);
      evictor.remove(value);
      return;
    }
    ledger.countEviction(cause);
    for (int key = value; announces && key != NONE; key = table.aliases.after(key)) {
      if (slots.has(key, KEY)) {
        announce(key, removalCauseOf(cause));
      }
    }
    int aliases = slots.has(value, SHARED) ? unlinkAliases(value) : NONE;
    if (slots.has(value, KEY)) {
      removeKey(value);
      removeValue(value);
      callbacks.releaseValueAndKey(value);
    } else {
      removeValue(value);
      callbacks.releaseValue(value);
    }
    freeUnlessLeased(value);
    while (aliases != NONE) {
      int alias = aliases;
      aliases = slots.next(alias);
      callbacks.releaseKey(alias);
      table.free(alias);
    }
  }

  /** Returns the first, which leads to the rest: the evictor has no more use for their links. */
  private int unlinkAliases(int value) {
    int first = NONE;
    while (slots.has(value, SHARED)) {
      int alias = table.aliases.after(value);
      unlink(alias);
      slots.setNext(alias, first);
      first = alias;
    }
    return first;
  }

  void evictKey(int key, EvictionCause cause) {
    ledger.countEviction(cause);
    remove(key, removalCauseOf(cause));
  }

  /** Evicts a value that is pinned, as far as that can be done yet. */
  void evictKeys(int value, EvictionCause cause) {
    if (hasKey(value)) {
      ledger.countEviction(cause);
    }
    while (hasKey(value)) {
      remove(slots.has(value, KEY) ? value : table.aliases.after(value), removalCauseOf(cause));
    }
  }

  /** Shows a key, whose value is valid meanwhile, to a test that may throw. */
  boolean removeIf(int key, IntPredicate test) {
    int value = table.aliases.ownerOf(key);
    if (slots.has(value, PURGEABLE) && !callbacks.makeNonpurgeable(value)) {
      evict(value, EvictionCause.PURGED);
      return false;
    }
    slots.clear(value, PURGEABLE);
    try {
      boolean matches = test.test(key);
      if (matches) {
        remove(key, RemovalCause.EXPLICIT);
      }
      return matches;
    } finally {
      if (slots.has(value, PURGES)) {
        settle(value);
      }
    }
  }

  /** Tells the listener of a key that is about to be unlinked. */
  void announce(int key, RemovalCause cause) {
    if (announces) {
      int value = table.aliases.ownerOf(key);
      RemovalCause told = !cause.wasEvicted() && isOver(key) ? RemovalCause.EXPIRED : cause;
      callbacks.keyLeaves(key, value, slots.has(value, PURGEABLE), told);
    }
  }

  void remove(int key, RemovalCause cause) {
    announce(key, cause);
    int value = unlink(key);
    releaseIfUnused(value);
    releaseKey(key);
    freeOrReopen(key);
    if (value != key) {
      freeOrReopen(value);
    }
  }

  /** Follows {@link #unlink} in a set. The value is none if the set is about that one too. */
  void releaseReplaced(int key, int value) {
    releaseKey(key);
    if (value != key) {
      freeOrReopen(key);
    }
    if (value != NONE) {
      releaseIfUnused(value);
      freeOrReopen(value);
    }
  }

  /** Closes a key and its value, and makes the key impossible to find. Returns the value. */
  int unlink(int key) {
    int value = table.aliases.ownerOf(key);
    states.close(key);
    if (key != value) {
      states.close(value);
      evictor.remove(key);
    }
    removeKey(key);
    return value;
  }

  private void removeKey(int key) {
    expiry.remove(key);
    backlog.removeKey(key);
    table.removeKey(key);
  }

  private void removeValue(int value) {
    if (slots.has(value, NULL)) {
      int retains = states.count(value, Hold.RETAIN);
      strayNullRetains += retains;
      states.add(value, Hold.RETAIN, -retains);
    }
    evictor.remove(value);
    backlog.removeValue(value);
    ledger.remove(value);
    table.unindexValue(value);
    slots.clear(value, Slots.ALL);
  }

  private void releaseKey(int key) {
    callbacks.releaseKey(key);
    table.storage.clearKey(key);
  }

  private void releaseIfUnused(int value) {
    if (hasKey(value) || !slots.has(value, VALUE)) {
      return;
    }
    if (isPinned(value)) {
      evictor.remove(value);
    } else {
      removeValue(value);
      callbacks.releaseValue(value);
    }
  }

  private void freeOrReopen(int slot) {
    if (slots.has(slot, VALUE)) {
      reopen(slot);
    } else {
      freeUnlessLeased(slot);
    }
  }

  /** A null that has left keeps its slot, with no flags, for as long as leases refer to that. */
  private void freeUnlessLeased(int slot) {
    if (states.isIdle(slot)) {
      table.free(slot);
    } else {
      table.storage.clearKey(slot);
    }
  }

  private static RemovalCause removalCauseOf(EvictionCause cause) {
    return requireNonNull(REMOVAL_CAUSES.get(cause));
  }

  private boolean hasKey(int value) {
    return slots.has(value, KEY | SHARED);
  }
}
