/*
 * Memory for the JVM to fall back on. It ends the process if malloc fails, and under a limit on
 * address space the host may use up all that there is.
 */
#ifndef LIBCACHE_SPARE_HEAP_H
#define LIBCACHE_SPARE_HEAP_H

enum { SPARE_HEAP_SIZE = 48 << 20 };

/* Lets the libraries that are loaded from under a directory use it. May be called again. */
void spare_heap_offer(const char *directory);

#endif
