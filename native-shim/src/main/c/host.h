/* Keeps a starting JVM from what it should not see of the process, and undoes what it changes. */
#ifndef LIBCACHE_HOST_H
#define LIBCACHE_HOST_H

#include <stdbool.h>
#include <sys/stat.h>

/* Gives false, with nothing changed, if there is no memory. */
bool host_shield(void);

/*
 * jvm is any address in the JVM's library. A profiler needs the signal by which the JVM suspends
 * threads; nothing else does.
 */
void host_restore(const void *jvm, bool may_profile);

/* Closes the descriptor that the JVM has kept of a file, so that the host has nothing to break. */
void host_close(const struct stat *file);

#endif
