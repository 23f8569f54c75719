package org.libcache.shim;

import java.lang.foreign.MemorySegment;
import org.libcache.shim.bindings.bridge_down_t;

/** Where Java enters C, on behalf of one cache. */
final class Link {
  private final MemorySegment down;
  private final long cache;

  Link(MemorySegment down, long cache) {
    this.down = down;
    this.cache = cache;
  }

  long call(int op, long a) {
    return call(op, a, 0, 0);
  }

  long call(int op, long a, long b, long c) {
    return bridge_down_t.invoke(down, cache, op, a, b, c);
  }

  /** Returns the link for one of the cache's tiers. */
  Link forTier(long tier) {
    return new Link(down, tier);
  }
}
