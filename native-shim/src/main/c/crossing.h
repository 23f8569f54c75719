/* Takes a request into the JVM on the calling thread, whose stack must suit that. */
#ifndef LIBCACHE_CROSSING_H
#define LIBCACHE_CROSSING_H

#include "launch_result.h"

/* Once, before any other call. The launch may be still to come. Gives false if it cannot. */
bool crossing_prepare(const launch_t *launch);

/* Gives 0 or an errno, which the request's message may explain. */
int crossing_make(bridge_request_t *request);

/* Learns that the JVM is gone or about to stop, after which a thread that detached would hang. */
void crossing_keep_threads_attached(void);

#endif
