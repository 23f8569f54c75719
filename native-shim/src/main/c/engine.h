/* The way into the Java engine, from any thread of the host. */
#ifndef LIBCACHE_ENGINE_H
#define LIBCACHE_ENGINE_H

#include <stdbool.h>

#include "bridge.h"

/* Set in a child that was forked after the engine started: the JVM's threads are not there. */
extern bool engine_is_lost;

int engine_fail_lost(void);

/* Learns that the host's JVM is about to stop, after which a thread that detached would hang. */
void engine_note_exit(void);

/* Says whether that has happened, or the host has called exit. */
bool engine_is_exiting(void);

bool engine_is_running(void);

/* Says whether a running engine is in the host's own JVM. */
bool engine_is_joined(void);

/* Has the stores write out what they were given when the host exits. */
void engine_flush_at_exit(void);

/* Starts the engine unless it runs already. Gives 0, or an errno with the reason on stderr. */
int engine_start(bridge_down_t down);

/* Has a started engine serve a request. Gives 0 or an errno, and leaves errno itself alone. */
int engine_call(bridge_request_t *request);

#endif
