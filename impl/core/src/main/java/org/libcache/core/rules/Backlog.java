package org.libcache.core.rules;

import static org.libcache.core.table.Slots.FRESH;
import static org.libcache.core.table.Slots.NONE;
import static org.libcache.core.table.Slots.PURGES;
import static org.libcache.core.table.Slots.QUEUED;
import static org.libcache.core.table.Slots.WRITING;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.libcache.EvictionCause;
import org.libcache.core.table.Aliases;
import org.libcache.core.table.ObjectRows;
import org.libcache.core.table.Slots;
import org.libcache.core.table.Table;

/**
 * Decides, under the cache's lock, what must be written to tiers. The thread that made a decision
 * carries it out once it has let go of the lock. A write that waits pins nothing.
 */
public final class Backlog {
  /**
   * Some keys of one value, to be written.
   *
   * @param tiers a bit for each tier to write to
   * @param cause of the eviction, if one follows
   */
  public record Write(
      Subject subject, List<TierKey> keys, int tiers, Then then, @Nullable EvictionCause cause) {
    /** Says whether it cannot be tried again if it fails. */
    public boolean isLastChance() {
      return then != Then.STAY;
    }
  }

  /** What follows a write. */
  enum Then {
    STAY,
    MAKE_PURGEABLE,
    EVICT_VALUE,
    EVICT_KEY
  }

  /** A value that writes wait for. It does not move, but it may leave: then its slot is none. */
  static final class Subject {
    int slot;
    private int writes;
    private int writers;
  }

  private static final int ALL = -1;

  /** A bit for each tier that is written through. */
  int through;

  @SuppressWarnings("ThreadLocalUsage") // Each cache has its own writes.
  private final ThreadLocal<ArrayDeque<Write>> writes = ThreadLocal.withInitial(ArrayDeque::new);

  /** The number of writes that wait, of all threads. */
  private final AtomicInteger waiting = new AtomicInteger();

  private final Slots slots;
  private final Aliases aliases;
  private final ObjectRows<@Nullable TierKey, @Nullable Subject> rows;
  private final List<Subject> pinned = new ArrayList<>();
  private boolean isUsed;

  Backlog(Table table) {
    slots = table.slots;
    aliases = table.aliases;
    rows = slots.register(new ObjectRows<@Nullable TierKey, @Nullable Subject>());
  }

  /** Says whether any thread has a write to make. This and the next need no lock. */
  public boolean anyWaiting() {
    return waiting.get() > 0;
  }

  /** Returns the calling thread's next write. */
  public @Nullable Write next() {
    Write write = anyWaiting() ? writes.get().poll() : null;
    if (write != null) {
      waiting.decrementAndGet();
    }
    return write;
  }

  void reserve(int key, int value) {
    rows.reserve(key);
    rows.reserve(value);
    isUsed = true;
  }

  void addKey(int key, int value, TierKey tierKey) {
    if (isWorthKeeping(tierKey, key == value)) {
      rows.setFirst(key, tierKey);
      tierKey.slot = key;
      tierKey.entered();
      slots.set(value, tierKey.unwritten == 0 ? 0 : FRESH);
    }
  }

  void removeKey(int key) {
    TierKey tierKey = tierKeyOf(key);
    if (tierKey != null) {
      rows.setFirst(key, null);
      tierKey.slot = NONE;
      tierKey.left();
    }
  }

  void removeValue(int value) {
    Subject subject = isUsed && slots.has(value, QUEUED) ? rows.second(value) : null;
    if (subject != null) {
      subject.slot = NONE;
      rows.setSecond(value, null);
    }
  }

  /** Learns that a slot is now here. */
  void moved(int from, int to) {
    TierKey tierKey = tierKeyOf(from);
    if (tierKey != null) {
      tierKey.slot = to;
      rows.setFirst(from, null);
    }
  }

  /**
   * Learns that a value is without a hold for the first time since it was set. Of its aliases only
   * those that are new since then are looked at: one value may have millions.
   */
  void ripen(int value) {
    slots.clear(value, FRESH);
    TierKey own = tierKeyOf(value);
    int first = own != null && !own.isRipe ? value : aliases.after(value);
    int end = first;
    for (; end != NONE; end = aliases.after(end)) {
      TierKey tierKey = tierKeyOf(end);
      if (tierKey == null || tierKey.isRipe) {
        break;
      }
      tierKey.isRipe = true;
    }
    boolean purges = slots.has(value, PURGES);
    defer(first, end, purges ? ALL : through, purges ? Then.MAKE_PURGEABLE : Then.STAY, null);
  }

  /** This and the next two say whether any tier lacks anything. */
  boolean deferEviction(int value, EvictionCause cause) {
    return isUsed && defer(value, NONE, ALL, Then.EVICT_VALUE, cause);
  }

  boolean deferKeyEviction(int key, EvictionCause cause) {
    return isUsed && defer(key, aliases.after(key), ALL, Then.EVICT_KEY, cause);
  }

  boolean deferFlush(int key) {
    return tierKeyOf(key) != null && defer(key, aliases.after(key), ALL, Then.STAY, null);
  }

  /** Pins a write's value, or lets go of it. */
  void pin(Write write, boolean isPinned) {
    if (isPinned && write.subject.writers == 0) {
      pinned.add(write.subject);
    } else if (!isPinned && write.subject.writers == 1) {
      pinned.remove(write.subject);
    }
    write.subject.writers += isPinned ? 1 : -1;
    slots.clear(write.subject.slot, WRITING);
    slots.set(write.subject.slot, write.subject.writers > 0 ? WRITING : 0);
  }

  /** Returns the slots of the values that writes have pinned. */
  List<Integer> beingWritten() {
    List<Integer> values = new ArrayList<>();
    pinned.forEach(subject -> values.add(subject.slot));
    return values;
  }

  /** Says whether a tier still lacks a key's value. */
  boolean isUnwritten(int key) {
    TierKey tierKey = tierKeyOf(key);
    return tierKey != null && tierKey.unwritten != 0;
  }

  void finish(Write write) {
    TierKey own = tierKeyOf(write.subject.slot);
    if (own != null && !isWorthKeeping(own, true)) {
      removeKey(write.subject.slot);
    }
    if (--write.subject.writes == 0) {
      rows.setSecond(write.subject.slot, null);
      slots.clear(write.subject.slot, QUEUED);
    }
  }

  /** Considers a value's keys from one up to another. */
  private boolean defer(int first, int end, int tiers, Then then, @Nullable EvictionCause cause) {
    int value = first == end ? NONE : aliases.ownerOf(first);
    try {
      List<TierKey> keys = null;
      for (int key = first; key != end; key = aliases.after(key)) {
        TierKey tierKey = tierKeyOf(key);
        if (tierKey != null && tierKey.isRipe && (tierKey.unwritten & tiers) != 0) {
          keys = keys == null ? new ArrayList<>(1) : keys;
          keys.add(tierKey);
        }
      }
      if (keys != null) {
        Subject subject = rows.second(value);
        subject = subject == null ? new Subject() : subject;
        writes.get().add(new Write(subject, keys, tiers, then, cause));
        waiting.incrementAndGet();
        subject.slot = value;
        subject.writes++;
        rows.setSecond(value, subject);
        slots.set(value, QUEUED);
      }
      return keys != null;
    } catch (OutOfMemoryError e) {
      giveUp(first, end);
      return false;
    }
  }

  /** The value may be made purgeable next, and could then no longer be encoded. */
  private void giveUp(int first, int end) {
    for (int key = first; key != end; key = aliases.after(key)) {
      TierKey tierKey = tierKeyOf(key);
      if (tierKey != null) {
        tierKey.unwritten = 0;
      }
    }
  }

  /** An alias always keeps its own, by which {@link #ripen} knows where to stop. */
  private static boolean isWorthKeeping(TierKey key, boolean isOwn) {
    return key.unwritten != 0 || key.isWatched() || !isOwn;
  }

  private @Nullable TierKey tierKeyOf(int key) {
    return isUsed && rows.isReserved(key) ? rows.first(key) : null;
  }
}
