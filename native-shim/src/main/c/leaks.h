/*
 * Keeps LeakSanitizer, in a host that has it, from blaming the JVM. It looks for pointers only on
 * stacks, in globals and in malloc's blocks, and the JVM keeps its own in memory that it maps, as
 * tables do the addresses of the host's keys and values. In other hosts these do nothing.
 */
#ifndef LIBCACHE_LEAKS_H
#define LIBCACHE_LEAKS_H

#include <stddef.h>

/* Called on one thread, before the JVM is loaded and after it has started or failed to. */
void leaks_before_jvm(void);
void leaks_after_jvm(void);

void leaks_add_root(const void *start, size_t size);
void leaks_remove_root(const void *start, size_t size);

#endif
