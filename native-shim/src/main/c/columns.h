/* The memory of a cache's table. */
#ifndef LIBCACHE_COLUMNS_H
#define LIBCACHE_COLUMNS_H

#include <stdbool.h>
#include <stddef.h>

#include "table.h"

/* All zeros is a table with no memory. */
typedef struct {
  uintptr_t bases[TABLE_OTHERS][TABLE_CHUNKS]; /* where row 0 would be, if a chunk began with it */
  char *chunks[TABLE_COLUMNS][TABLE_CHUNKS];
  uint8_t widths[TABLE_COLUMNS];
  char *details; /* the engine's own fields, in one range that may move */
  size_t details_size;
} columns_t;

/* For the engine. Gives a new chunk, which is all zeros, or NULL if there is no memory. */
void *columns_reserve(columns_t *columns, unsigned column, unsigned chunk, size_t width);

/* For the engine. Adds zeros to the details, and gives their new place, or NULL. */
void *columns_grow_details(columns_t *columns, size_t size);

/* For the engine. Gives the whole pages in a range back to the system. They stay readable. */
void columns_discard(uintptr_t start, size_t size);

void columns_free(columns_t *columns);

/* The first chunk ends with row 2^5 - 1. */
static inline unsigned columns_chunk_of(uint32_t row) {
  return (31 ^ (unsigned)__builtin_clz(row | (TABLE_FIRST_CHUNK - 1))) - 4;
}

/* For any thread, and a row that the table has led it to. */
static inline void *columns_at(const columns_t *columns, unsigned column, uint32_t row,
                               size_t width) {
  const uintptr_t *base = &columns->bases[column][columns_chunk_of(row)];
  return (void *)(__atomic_load_n(base, __ATOMIC_ACQUIRE) + row * width);
}

static inline bool columns_have(const columns_t *columns, unsigned column, uint32_t row) {
  return __atomic_load_n(&columns->chunks[column][columns_chunk_of(row)], __ATOMIC_ACQUIRE);
}

#endif
