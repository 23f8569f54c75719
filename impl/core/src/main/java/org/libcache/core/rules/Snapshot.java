package org.libcache.core.rules;

import java.util.List;
import java.util.Locale;
import org.libcache.CacheStats;
import org.libcache.EvictionCause;
import org.libcache.TierStats;

/** Statistics at one moment. */
@SuppressWarnings("EnumOrdinal") // It has the counts as the Ledger keeps them.
public final class Snapshot implements CacheStats {
  private final long hits;
  private final long misses;
  private final long puts;
  private final long[] evictions;
  private final long keyCount;
  private final long count;
  private final long cost;
  private final long heldCost;
  private final List<TierStats> tiers;

  Snapshot(
      long hits, long misses, Ledger ledger, long keyCount, long heldCost, List<TierStats> tiers) {
    this.tiers = tiers;
    this.hits = hits;
    this.misses = misses;
    this.puts = ledger.puts;
    this.evictions = ledger.evictions();
    this.keyCount = keyCount;
    this.count = ledger.values;
    this.cost = ledger.totalCost();
    this.heldCost = Long.compareUnsigned(heldCost, cost) < 0 ? heldCost : cost;
  }

  @Override
  public long hits() {
    return hits;
  }

  @Override
  public long misses() {
    return misses;
  }

  @Override
  public long puts() {
    return puts;
  }

  @Override
  public long evictions() {
    long sum = 0;
    for (long n : evictions) {
      sum += n;
    }
    return sum;
  }

  @Override
  public long evictions(EvictionCause cause) {
    return evictions[cause.ordinal()];
  }

  @Override
  public long keyCount() {
    return keyCount;
  }

  @Override
  public long count() {
    return count;
  }

  @Override
  public long cost() {
    return cost < 0 ? Long.MAX_VALUE : cost;
  }

  @Override
  public long heldCost() {
    return heldCost < 0 ? Long.MAX_VALUE : heldCost;
  }

  @Override
  public List<TierStats> tiers() {
    return tiers;
  }

  /** Returns the cost as C has it. */
  public long unsignedCost() {
    return cost;
  }

  /** Returns the held cost as C has it. */
  public long unsignedHeldCost() {
    return heldCost;
  }

  @Override
  public String toString() {
    var text = new StringBuilder("hits=" + hits + ", misses=" + misses);
    text.append(", keys=").append(keyCount).append(", values=").append(count);
    text.append(", cost=").append(cost()).append(", heldCost=").append(heldCost());
    text.append(", evictions=").append(evictions());
    for (EvictionCause cause : EvictionCause.values()) {
      if (evictions(cause) > 0) {
        String name = cause.name().toLowerCase(Locale.ROOT);
        text.append(", evictions.").append(name).append('=').append(evictions(cause));
      }
    }
    return (tiers.isEmpty() ? text : text.append(", tiers=").append(tiers)).toString();
  }
}
