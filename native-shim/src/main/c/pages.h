/*
 * Runs of whole pages, carved from larger mappings. A process may have only some 65,000 mappings,
 * and one that has them all cannot start a thread.
 */
#ifndef LIBCACHE_PAGES_H
#define LIBCACHE_PAGES_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  char *start;
  size_t size;
  struct mapping *mapping;
} pages_t;

/* Gives zeros, or false if there is no memory. Calls of these two must be one at a time. */
bool pages_take(pages_t *pages, size_t size);

void pages_put_back(const pages_t *pages);

/* Returns their memory to the system, as must be done before they are put back. Needs no lock. */
void pages_clear(const pages_t *pages);

#endif
