/**
 * What a store implements in order to stand behind a cache. Start at {@link
 * org.libcache.tier.Tier}.
 */
@NullMarked
package org.libcache.tier;

import org.jspecify.annotations.NullMarked;
