/** The Java half of libcache.so. {@code bridge.h} describes what passes between the halves. */
@NullMarked
package org.libcache.shim;

import org.jspecify.annotations.NullMarked;
