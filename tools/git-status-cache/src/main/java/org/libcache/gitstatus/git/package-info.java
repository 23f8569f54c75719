/** Running git, and reading what it prints and stores. */
@NullMarked
package org.libcache.gitstatus.git;

import org.jspecify.annotations.NullMarked;
