/** Short programs that use the cache. */
@NullMarked
package org.libcache.examples;

import org.jspecify.annotations.NullMarked;
