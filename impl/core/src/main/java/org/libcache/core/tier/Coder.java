package org.libcache.core.tier;

import org.jspecify.annotations.Nullable;
import org.libcache.core.rules.Request;

/** The user's codecs for one tier, as the engine sees them. They run under no cache-wide lock. */
public interface Coder<R extends Request> {
  /** Returns the key's bytes, in an array that nobody else has. */
  byte[] encodeKey(R request);

  /** Encodes the value in a slot that is held. */
  byte[] encodeValue(int slot);

  /** Returns a request like the one that asked, with the value; or null. */
  @Nullable R decodeValue(byte[] bytes, R asked);

  /** Gives that request its cost, unless it has one. If this throws, the value is disposed of. */
  default void findCost(R decoded, int size) {}

  /** Says whether a held value is known to cost its size once it is decoded. */
  default boolean wouldCostSize(int slot, int size) {
    return false;
  }

  /** Gives that request a key of its own, if keys can be decoded. Says whether all is well. */
  boolean decodeKey(byte[] bytes, R decoded);
}
