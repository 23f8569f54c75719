/** Time, and which keys are due. It uses only the table, and removes nothing itself. */
@NullMarked
package org.libcache.core.expiry;

import org.jspecify.annotations.NullMarked;
