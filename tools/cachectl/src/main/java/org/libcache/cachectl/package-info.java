/** A command that looks into any store, and changes it. */
@NullMarked
package org.libcache.cachectl;

import org.jspecify.annotations.NullMarked;
