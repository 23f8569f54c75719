/**
 * One mapped file that many processes share. Start at {@link org.libcache.stumble.StumbleCache}.
 */
@NullMarked
package org.libcache.stumble;

import org.jspecify.annotations.NullMarked;
