/** Memory that Linux may take back while nobody holds it. */
@NullMarked
package org.libcache.purgeable;

import org.jspecify.annotations.NullMarked;
