package org.libcache.core.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.libcache.core.table.Slots.END;
import static org.libcache.core.table.Slots.NONE;

import java.math.BigInteger;
import org.libcache.core.table.Hold;
import org.libcache.core.table.Index;
import org.libcache.core.table.Slots;
import org.libcache.core.table.States;
import org.libcache.core.table.Table;

/** The invariants of {@link Entries}, and that the table, its indexes and the ledger agree. */
public final class Structure {
  private final MemoryCache memory;
  private final Table table;
  private final Slots slots;
  private int keys;
  private int values;
  private int aliases;
  private int indexed;
  private BigInteger cost = BigInteger.ZERO;

  private Structure(MemoryCache memory) {
    this.memory = memory;
    this.table = memory.table;
    this.slots = table.slots;
  }

  /** No thread may be using the cache. */
  public static void check(MemoryCache memory) {
    new Structure(memory).check();
  }

  private void check() {
    for (int slot = slots.before(END); slot != NONE; slot = slots.before(slot)) {
      if (slots.has(slot, Slots.KEY)) {
        checkKey(slot);
      }
      if (slots.has(slot, Slots.VALUE)) {
        checkValue(slot);
      }
      require(
          slots.has(slot, Slots.KEY | Slots.VALUE) || table.states.count(slot, Hold.LEASE) > 0,
          "is in use",
          slot);
    }
    assertThat(table.keyCount()).isEqualTo(keys);
    assertThat(table.aliases.size()).isEqualTo(aliases);
    assertThat(table.values.size()).isEqualTo(indexed);
    assertThat(memory.ledger.values).isEqualTo(values);
    assertThat(memory.ledger.leavingValues).isZero();
    assertThat(memory.ledger.totalCost()).isEqualTo(cost.bitLength() > 64 ? -1 : cost.longValue());
  }

  private void checkKey(int key) {
    keys++;
    int value = table.aliases.ownerOf(key);
    require(slots.has(value, Slots.VALUE), "has a value", key);
    if (value != key) {
      aliases++;
      require(slots.has(value, Slots.SHARED), "has an owner that knows", key);
      require(memory.evictor.isInLine(key), "can be shed", key);
    }
    Index index = table.keys;
    int slot = index.first(slots.hash(key), index.shape());
    while (slot > 0 && slot != key) {
      slot = index.after(slot);
    }
    require(slot == key || table.hasKeysInTrees(), "can be found", key);
  }

  private void checkValue(int value) {
    values++;
    indexed += slots.has(value, Slots.INDEXED) ? 1 : 0;
    cost = cost.add(BigInteger.valueOf(slots.cost(value)));
    boolean isOversized = memory.costLimit() != 0 && slots.cost(value) > memory.costLimit();
    require(slots.has(value, Slots.OVERSIZED) == isOversized, "knows its size", value);
    require(!slots.has(value, Slots.QUEUED | Slots.WRITING), "waits for no write", value);
    require(
        table.states.count(value, Hold.RETAIN) == 0 || slots.has(value, Slots.INDEXED),
        "can be released",
        value);
    if (memory.evictor.isInLine(value)) {
      require(slots.has(value, Slots.KEY | Slots.SHARED) && !isOversized, "may be evicted", value);
      require(memory.ledger.excess() == null, "need not be evicted", value);
    } else {
      require(!table.states.isIdle(value) && !slots.has(value, Slots.NULL), "is held", value);
      require(!table.states.has(value, States.OPEN), "is closed", value);
    }
  }

  private static void require(boolean condition, String what, int slot) {
    if (!condition) {
      throw new AssertionError("it is not so that slot " + slot + " " + what);
    }
  }
}
