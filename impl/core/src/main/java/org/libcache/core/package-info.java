/**
 * The engine. Internal: what is public here is so for the shim, and may change in any release.
 *
 * <p>Read {@link org.libcache.core.ValueRecord} first, then {@link org.libcache.core.Memory}.
 */
@NullMarked
package org.libcache.core;

import org.jspecify.annotations.NullMarked;
