/** An encrypted cache of blobs. Start at {@link org.libcache.restic.ResticCache}. */
@NullMarked
package org.libcache.restic;

import org.jspecify.annotations.NullMarked;
