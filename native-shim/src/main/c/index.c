#include "index.h"

#include <stdlib.h>

enum { FIRST_CAPACITY = 2 * INDEX_REACH, SPARSE_BELOW = 1 << 14 };

static uint64_t cell_of(uint32_t hash, uint32_t number) {
  return (uint64_t)hash << 32 | (number + 1);
}

static uint64_t load(index_array_t *array, uint32_t at) {
  return atomic_load_explicit(&array->cells[at & array->mask], memory_order_relaxed);
}

static void store(index_array_t *array, uint32_t at, uint64_t cell) {
  atomic_store_explicit(&array->cells[at & array->mask], cell, memory_order_release);
}

static bool insert(index_array_t *array, uint64_t cell) {
  uint32_t home = (uint32_t)(cell >> 32);
  for (uint32_t i = 0; i < INDEX_REACH; i++) {
    if (load(array, home + i) == 0) {
      store(array, home + i, cell);
      return true;
    }
  }
  return false;
}

static index_array_t *grow(index_t *index, index_array_t *old) {
  size_t capacity = old ? 2 * ((size_t)old->mask + 1) : FIRST_CAPACITY;
  index_array_t *array = calloc(1, sizeof *array + capacity * sizeof array->cells[0]);
  if (!array) {
    return NULL;
  }
  array->outgrown = old;
  array->mask = (uint32_t)(capacity - 1);
  for (uint32_t i = 0; old && i <= old->mask; i++) {
    if (load(old, i) != 0) {
      insert(array, load(old, i)); /* One that does not fit is only missed. */
    }
  }
  atomic_store_explicit(&index->array, array, memory_order_release);
  return array;
}

bool index_add(index_t *index, uint32_t count, uint32_t hash, uint32_t number) {
  index_array_t *array = atomic_load_explicit(&index->array, memory_order_relaxed);
  /* A small index is kept sparse: each extra probe is a branch that the processor cannot predict.
   */
  if (!array || count > array->mask / (array->mask < SPARSE_BELOW ? 8 : 2)) {
    array = grow(index, array);
  }
  return array && insert(array, cell_of(hash, number));
}

void index_remove(index_t *index, uint32_t hash, uint32_t number) {
  index_array_t *array = atomic_load_explicit(&index->array, memory_order_relaxed);
  uint32_t hole = hash;
  while (load(array, hole) != cell_of(hash, number)) {
    if (++hole - hash == INDEX_REACH) {
      return;
    }
  }
  /* Moves back each later cell of the run that the hole would cut off from its place. */
  for (uint32_t at = hole + 1; load(array, at) != 0 && at - hole < INDEX_REACH; at++) {
    uint64_t cell = load(array, at);
    if (((at - (uint32_t)(cell >> 32)) & array->mask) >= at - hole) {
      store(array, hole, cell);
      hole = at;
    }
  }
  store(array, hole, 0);
}

void index_free(index_t *index) {
  index_array_t *array = index->array;
  while (array) {
    index_array_t *outgrown = array->outgrown;
    free(array);
    array = outgrown;
  }
}
