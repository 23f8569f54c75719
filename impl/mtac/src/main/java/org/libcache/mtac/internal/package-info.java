/** The files of the MTAC store. Internal: it may change in any release. */
@NullMarked
package org.libcache.mtac.internal;

import org.jspecify.annotations.NullMarked;
