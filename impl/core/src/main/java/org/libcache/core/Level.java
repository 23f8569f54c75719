package org.libcache.core;

import org.jspecify.annotations.Nullable;

/** One of the {@link Tiers}, and the codecs that go with it. */
record Level<K, V extends @Nullable Object>(GuardedTier tier, Coder<K, V> coder) {}
