/** A cache's statistics as Micrometer meters. */
@NullMarked
package org.libcache.micrometer;

import org.jspecify.annotations.NullMarked;
