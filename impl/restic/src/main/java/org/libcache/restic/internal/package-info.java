/** The cache, and the repository behind it. Start at {@code Store}. */
@NullMarked
package org.libcache.restic.internal;

import org.jspecify.annotations.NullMarked;
