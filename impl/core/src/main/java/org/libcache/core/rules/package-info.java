/**
 * What get, set, release, remove, loads and limits mean, once for Java and C. It uses the table,
 * the policy and expiry, and does no I/O. Read {@link org.libcache.core.rules.Entries} first.
 */
@NullMarked
package org.libcache.core.rules;

import org.jspecify.annotations.NullMarked;
