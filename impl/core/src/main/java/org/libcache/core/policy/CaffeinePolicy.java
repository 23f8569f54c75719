package org.libcache.core.policy;

import static org.libcache.core.table.Slots.NONE;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.RemovalCause;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;
import org.libcache.core.table.HitLog;
import org.libcache.core.table.Table;

/**
 * Plain weighting: Caffeine, used for its policy alone. What it would evict, it hands over during
 * any call, on the calling thread. An application may bring its own Caffeine, so this keeps to
 * calls that version 2.9 has too. Methods may throw.
 */
final class CaffeinePolicy implements Policy {
  /** Caffeine remembers how often a hash was used, so this has the key's, not the slot's. */
  private record Ticket(int hash, int slot) implements Comparable<Ticket> {
    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Ticket ticket && ticket.slot == slot && ticket.hash == hash;
    }

    @Override
    public int hashCode() {
      return hash;
    }

    @Override
    public int compareTo(Ticket other) {
      return Integer.compare(slot, other.slot);
    }
  }

  private final Table table;
  private final Cache<Ticket, Boolean> tickets;

  CaffeinePolicy(Table table, Scale scale, IntConsumer onRejected) {
    this.table = table;
    tickets =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .initialCapacity(16) // Without one, it ignores hits until it is half full.
            .maximumWeight(scale.maximum())
            .<Ticket, Boolean>weigher(
                (ticket, unused) -> scale.weigh(table.slots.cost(ticket.slot)))
            .<Ticket, Boolean>removalListener(
                (ticket, unused, cause) -> {
                  if (ticket != null && cause == RemovalCause.SIZE) {
                    onRejected.accept(ticket.slot);
                  }
                })
            .build();
    table.hitLog.start();
  }

  /** The scale must weigh as the first did. */
  @Override
  public void setScale(Scale scale) {
    learnHits();
    tickets.policy().eviction().orElseThrow().setMaximum(scale.maximum());
  }

  @Override
  public void add(int slot, int hash, int weight) {
    int hits = table.states.takeHits(slot);
    learnHits();
    tickets.put(ticket(slot), true);
    hit(slot, hits);
  }

  @Override
  public void remove(int slot) {
    tickets.invalidate(ticket(slot));
  }

  @Override
  public int take() {
    learnHits();
    var coldest = tickets.policy().eviction().orElseThrow().coldest(1).keySet();
    coldest.forEach(tickets::invalidate);
    return coldest.isEmpty() ? NONE : coldest.iterator().next().slot;
  }

  @Override
  public void moved(int from, int to) {
    remove(from);
    tickets.put(ticket(to), true);
  }

  /** Is bounded, since other threads go on hitting meanwhile. */
  private void learnHits() {
    for (int i = 0; i < HitLog.CAPACITY && !table.hitLog.isEmpty(); i++) {
      int slot = table.hitLog.poll();
      if (table.slots.queue(slot) == Evictor.RANKED) {
        hit(slot, table.states.takeHits(slot));
      }
    }
  }

  @SuppressWarnings("CheckReturnValue") // The lookups are made for Caffeine to count.
  private void hit(int slot, int times) {
    for (int i = 0; i < times; i++) {
      tickets.getIfPresent(ticket(slot));
    }
  }

  private Ticket ticket(int slot) {
    return new Ticket(table.slots.hash(slot), slot);
  }
}
