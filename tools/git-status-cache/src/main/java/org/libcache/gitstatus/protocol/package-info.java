/** Requests and replies. */
@NullMarked
package org.libcache.gitstatus.protocol;

import org.jspecify.annotations.NullMarked;
