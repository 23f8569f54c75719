/** A tier on Redis or Valkey, which many hosts share. */
@NullMarked
package org.libcache.redis;

import org.jspecify.annotations.NullMarked;
