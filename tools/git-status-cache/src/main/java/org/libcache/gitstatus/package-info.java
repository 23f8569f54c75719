/**
 * A daemon that answers as {@code git status} would, and runs git as seldom as it can.
 *
 * <p>Each package uses only those after it: protocol, status, git, watch, system.
 *
 * <p>Paths, and all text from git, are strings with one character for each byte, since they need
 * not be UTF-8. {@code Bytes} converts at the edges. A directory's path ends in a slash, and the
 * work tree's own relative path is empty.
 */
@NullMarked
package org.libcache.gitstatus;

import org.jspecify.annotations.NullMarked;
