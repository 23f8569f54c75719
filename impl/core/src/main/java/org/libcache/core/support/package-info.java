/** Logging and threads, for every layer. It uses none of them. */
@NullMarked
package org.libcache.core.support;

import org.jspecify.annotations.NullMarked;
