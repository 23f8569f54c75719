/** Linux: files by the bytes of their names, child processes and sockets. */
@NullMarked
package org.libcache.gitstatus.system;

import org.jspecify.annotations.NullMarked;
