/*
 * Keeps LeakSanitizer, in a host that has it, from blaming the JVM. It looks for pointers only on
 * stacks, in globals and in malloc's blocks, and the JVM keeps its own, and the addresses of the
 * host's keys and values, in memory that it maps. In other hosts these do nothing.
 */
#ifndef LIBCACHE_LEAKS_H
#define LIBCACHE_LEAKS_H

/* Called on one thread, before the JVM is loaded and after it has started or failed to. */
void leaks_before_jvm(void);
void leaks_after_jvm(void);

#endif
