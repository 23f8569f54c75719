/** A program for the tests of deployment. */
@NullMarked
package org.libcache.deployment;

import org.jspecify.annotations.NullMarked;
