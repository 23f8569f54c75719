/* Gets the engine running: in the process's JVM if it has one, or else in one of our own. */
#ifndef LIBCACHE_LAUNCH_H
#define LIBCACHE_LAUNCH_H

#include "launch_result.h"

/* For one thread at a time. */
void launch(bridge_down_t down, launch_t *result);

#endif
