/** Private files, locks and mappings, for the stores. Nothing here is a public interface. */
@NullMarked
package org.libcache.files;

import org.jspecify.annotations.NullMarked;
