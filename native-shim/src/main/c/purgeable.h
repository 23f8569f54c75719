/*
 * Memory that the kernel may take back, by MADV_FREE.
 *
 * The kernel takes such a page unless it has been written to since, and does not say which it took;
 * they read as zeros. So before a block is offered, the first word of each page is put aside and
 * replaced by a mark. Taking the block back swaps each mark for its word in one atomic instruction,
 * which both finds the page there and, being a write, keeps it there.
 */
#ifndef LIBCACHE_PURGEABLE_H
#define LIBCACHE_PURGEABLE_H

#include <stdbool.h>

/* Says whether a pointer came from cache_purgeable_alloc. */
bool purgeable_owns(void *pointer);

#endif
