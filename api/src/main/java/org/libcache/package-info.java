/**
 * A cache that counts references, so that a value is never released while someone uses it. Start at
 * {@link org.libcache.Cache}.
 */
@NullMarked
package org.libcache;

import org.jspecify.annotations.NullMarked;
