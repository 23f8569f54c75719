/** A store with a file for each value. Start at {@code Store}; docs/dir.md has the format. */
@NullMarked
package org.libcache.dir;

import org.jspecify.annotations.NullMarked;
