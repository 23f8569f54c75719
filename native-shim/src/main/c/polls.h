/*
 * Stops our own JVM from faulting on purpose.
 *
 * To pause a thread that is in a compiled loop, HotSpot has it read a protected page. The SIGSEGV
 * kills a host that has blocked the signal, and looks like a crash to a handler that it installs
 * later. With the page readable, the thread pauses a moment later instead: when a method returns or
 * calls C, where HotSpot compares a word. So no loop in the engine may wait for another thread
 * without at some point parking.
 *
 * The JVM tells where the page is only in its log.
 */
#ifndef LIBCACHE_POLLS_H
#define LIBCACHE_POLLS_H

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>

/* Gives the option that makes the JVM log the page, or NULL if it could not. */
const char *polls_log_option(void);

/* Looks at a piece of any log, and then does as polls_owns. */
bool polls_read_log(FILE *stream, const char *format, va_list arguments);

/* Says whether a log is ours. Nothing is written to it. */
bool polls_owns(const FILE *stream);

/* Closes that log's descriptor, once the JVM has started. The JVM keeps the stream. */
void polls_close_log(void);

/* Makes the page readable, and says whether it could. */
bool polls_disarm(void);

#endif
