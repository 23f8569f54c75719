package org.libcache.core.rules;

import org.jspecify.annotations.Nullable;
import org.libcache.core.expiry.Clock;
import org.libcache.core.table.Hold;
import org.libcache.core.table.Probe;

/**
 * The arguments and results of one call. A face adds the key and the value, as objects or as
 * pointers, and the layers below never learn which.
 */
public abstract class Request implements Probe {
  /** What the caller gets on the value, if anything. */
  public final @Nullable Hold hold;

  public long cost;
  public long deadline = Clock.NEVER;

  /** Whether the value is known by identity. If not, the key gets an entry of its own. */
  public boolean isShareable;

  /** What a codec has made belongs to the cache already, and gets no retain callback. */
  public boolean isKeyDecoded;

  public boolean isValueDecoded;

  /** Whether a remove is only for the key if it has the request's value. */
  public boolean expectsValue;

  /** Null unless there are tiers. */
  public @Nullable TierKey tierKey;

  /** The result: the slot of the value that is now held. */
  public int slot;

  /** The load that this request leads. */
  Loads.@Nullable Load load;

  /** Whether {@link StrictLimits} keeps a place for that load. */
  boolean hasPlace;

  private final int hash;

  protected Request(int hash, @Nullable Hold hold) {
    this.hash = hash;
    this.hold = hold;
  }

  @Override
  public final int hash() {
    return hash;
  }

  public abstract boolean isValueNull();

  /** Only Java has loads, which need this. It runs the user's equality. */
  protected boolean hasKeyOf(Request other) {
    return equals(other);
  }

  /** Copies the key and the value into a slot. */
  protected abstract void storeIn(int target);

  /** Copies a slot's value into this request. */
  protected abstract void readValue(int source);

  /** Needs the lock: once that has gone, a null may leave its slot however it is held. */
  final void answer(int held) {
    slot = held;
    readValue(held);
  }
}
