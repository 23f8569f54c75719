/** Noticing changes: by inotify in a work tree, and by looking again at the few other files. */
@NullMarked
package org.libcache.gitstatus.watch;

import org.jspecify.annotations.NullMarked;
