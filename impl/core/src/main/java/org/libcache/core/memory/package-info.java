/** Measures how much memory is in use. It knows nothing of caches. */
@NullMarked
package org.libcache.core.memory;

import org.jspecify.annotations.NullMarked;
