/** Measures how much memory is in use. It knows nothing of caches. */
@NullMarked
package org.libcache.core.gauge;

import org.jspecify.annotations.NullMarked;
