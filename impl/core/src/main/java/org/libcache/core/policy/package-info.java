/**
 * What to evict next. It uses only the table, and evicts nothing itself. Its way in is {@link
 * org.libcache.core.policy.Evictor}.
 */
@NullMarked
package org.libcache.core.policy;

import org.jspecify.annotations.NullMarked;
