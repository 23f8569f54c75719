/**
 * The stores behind a cache, the writes to them, and other hosts' changes. It uses the rules, and
 * nothing here runs under the cache's lock. Its way in is {@link org.libcache.core.tier.TierChain}.
 */
@NullMarked
package org.libcache.core.tier;

import org.jspecify.annotations.NullMarked;
