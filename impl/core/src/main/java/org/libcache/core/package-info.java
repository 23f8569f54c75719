/**
 * The top of the engine: {@link org.libcache.core.Engine}, which joins the layers below for both
 * faces, and the Java face. All of this module is internal: what is public is so for the shim, and
 * may change in any release.
 */
@NullMarked
package org.libcache.core;

import org.jspecify.annotations.NullMarked;
