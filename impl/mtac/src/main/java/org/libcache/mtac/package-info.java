/** The MTAC store. Start at {@link org.libcache.mtac.MtacStore}. */
@NullMarked
package org.libcache.mtac;

import org.jspecify.annotations.NullMarked;
