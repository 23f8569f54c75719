package org.libcache.core;

import org.jspecify.annotations.Nullable;

/** One thread's look for one key in the {@link Tiers}, and the load that may follow it. */
final class Search<K, V extends @Nullable Object> {
  /** The key's bytes for each tier. */
  final byte[][] keys;

  final Watches.@Nullable Watch<K, V> watch;

  /** A bit for each tier that is known to lack the key. */
  int lacking;

  Search(byte[][] keys, Watches.@Nullable Watch<K, V> watch) {
    this.keys = keys;
    this.watch = watch;
  }
}
