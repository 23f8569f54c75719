/** How the Redis tier works. Start at {@link org.libcache.redis.internal.RedisTier}. */
@NullMarked
package org.libcache.redis.internal;

import org.jspecify.annotations.NullMarked;
