/* What the JVM may take of a process whose size is limited, as by ulimit -v or -d. */
#ifndef LIBCACHE_ADDRESS_SPACE_H
#define LIBCACHE_ADDRESS_SPACE_H

#include <stdbool.h>
#include <stddef.h>

/* Gives the most that the Java heap should have, or 0 if no limit bears on it. */
size_t address_space_for_heap(void);

/* Says whether the JVM fits, and would leave the host as much again. */
bool address_space_suffices(void);

/* Keeps malloc from setting aside 64 MiB for each of the JVM's threads, if that would matter. */
void address_space_share_arenas(void);

#endif
