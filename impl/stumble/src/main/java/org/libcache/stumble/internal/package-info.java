/** The format, its readers and its writers. Start at {@code StoreFile}. */
@NullMarked
package org.libcache.stumble.internal;

import org.jspecify.annotations.NullMarked;
