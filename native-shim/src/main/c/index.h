/*
 * Finds slot numbers by a 32-bit hash, with linear probing. One thread at a time writes; any number
 * read, without a lock. A reader that races with the writer may miss a number or get a stale one,
 * so it checks what it finds, and asks the engine when it finds nothing.
 */
#ifndef LIBCACHE_INDEX_H
#define LIBCACHE_INDEX_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* No number is further than this from its place, however bad the hashes. */
enum { INDEX_REACH = 32 };

typedef struct index_array {
  struct index_array *outgrown; /* kept until index_free, since a reader may still be in it */
  uint32_t mask;
  _Atomic uint64_t cells[]; /* the hash above, the number plus 1 below; 0 if empty */
} index_array_t;

/* All zeros is an empty index. */
typedef struct {
  index_array_t *_Atomic array;
} index_t;

typedef struct {
  index_array_t *array;
  uint32_t hash;
  uint32_t probes;
} index_search_t;

static inline index_search_t index_search(index_t *index, uint32_t hash) {
  return (index_search_t){atomic_load_explicit(&index->array, memory_order_acquire), hash, 0};
}

/* Gives the next number that has the hash, if there is one. */
static inline bool index_next(index_search_t *search, uint32_t *number) {
  while (search->array && search->probes < INDEX_REACH) {
    uint32_t at = (search->hash + search->probes++) & search->array->mask;
    uint64_t cell = atomic_load_explicit(&search->array->cells[at], memory_order_acquire);
    if (cell == 0) {
      break;
    }
    if ((uint32_t)(cell >> 32) == search->hash) {
      *number = (uint32_t)cell - 1;
      return true;
    }
  }
  return false;
}

/* Adds to an index that has count numbers. Fails if there is no memory, or no cell within reach. */
bool index_add(index_t *index, uint32_t count, uint32_t hash, uint32_t number);

void index_remove(index_t *index, uint32_t hash, uint32_t number);

void index_free(index_t *index);

#endif
