/**
 * The one thread that looks after all caches: it sizes them to the memory that there is, and does
 * their upkeep. It uses the gauges and the rules.
 */
@NullMarked
package org.libcache.core.pressure;

import org.jspecify.annotations.NullMarked;
