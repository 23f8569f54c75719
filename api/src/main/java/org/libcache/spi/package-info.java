/** How our modules reach the engine. Internal: it may change in any release. */
@NullMarked
package org.libcache.spi;

import org.jspecify.annotations.NullMarked;
