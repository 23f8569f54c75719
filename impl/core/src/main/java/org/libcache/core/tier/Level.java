package org.libcache.core.tier;

import org.libcache.core.rules.Request;

/** One tier of a {@link TierChain}, and the codecs that go with it. */
record Level<R extends Request>(GuardedTier tier, Coder<R> coder) {}
