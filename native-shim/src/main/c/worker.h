/* Threads that make a call on behalf of a caller whose own stack cannot take it. */
#ifndef LIBCACHE_WORKER_H
#define LIBCACHE_WORKER_H

#include <stdbool.h>

#include "thread.h"

typedef void (*job_t)(void *argument);

/* Has an idle or a new worker do a job, and waits for it. Gives false if there is none to be had.
 */
bool worker_run(job_t job, void *argument);

static inline bool worker_is_this_thread(void) { return this_thread.worker != NULL; }

/* For a worker. Has its waiting caller do a job, and waits for it. */
void worker_call_back(job_t job, void *argument);

#endif
