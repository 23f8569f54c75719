/** Keeping statuses up to date. Start at {@code LiveStatus}. */
@NullMarked
package org.libcache.gitstatus.status;

import org.jspecify.annotations.NullMarked;
