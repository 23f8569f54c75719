/* Blocks have sizes that are powers of two. A free one is kept for the next of its size. */
#include "spare_heap.h"

#include <malloc.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "imports.h"

/* A larger request is for a value on its way to a tier, and may fail. */
enum { LARGEST_ORDER = 21 };

typedef struct block {
  size_t order; /* it has 2^order bytes after this header */
  struct block *next_free;
} block_t;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char *start;
static size_t used;
static block_t *free_blocks[LARGEST_ORDER + 1];

static bool is_spare(const void *memory) {
  return (uintptr_t)memory - (uintptr_t)start < SPARE_HEAP_SIZE;
}

static void *take(size_t size) {
  if (size > (size_t)1 << LARGEST_ORDER) {
    return NULL;
  }
  size_t order = 4;
  while ((size_t)1 << order < size) {
    order++;
  }
  size_t whole = sizeof(block_t) + ((size_t)1 << order);
  pthread_mutex_lock(&lock);
  block_t *block = free_blocks[order];
  if (block) {
    free_blocks[order] = block->next_free;
  } else if (whole <= SPARE_HEAP_SIZE - used) {
    block = (block_t *)(start + used);
    block->order = order;
    used += whole;
  }
  pthread_mutex_unlock(&lock);
  return block ? block + 1 : NULL;
}

static void *spare_malloc(size_t size) {
  void *memory = malloc(size);
  return memory ? memory : take(size);
}

static void *spare_calloc(size_t count, size_t each) {
  void *memory = calloc(count, each);
  size_t size;
  if (!memory && !__builtin_mul_overflow(count, each, &size) && (memory = take(size))) {
    memset(memory, 0, size);
  }
  return memory;
}

static void spare_free(void *memory) {
  if (!is_spare(memory)) {
    free(memory);
    return;
  }
  block_t *block = (block_t *)memory - 1;
  pthread_mutex_lock(&lock);
  block->next_free = free_blocks[block->order];
  free_blocks[block->order] = block;
  pthread_mutex_unlock(&lock);
}

static void *spare_realloc(void *memory, size_t size) {
  void *moved = is_spare(memory) ? NULL : realloc(memory, size);
  if (moved || (size == 0 && !is_spare(memory))) {
    return moved;
  }
  moved = spare_malloc(size ? size : 1);
  if (moved && memory) {
    size_t old =
        is_spare(memory) ? (size_t)1 << ((block_t *)memory - 1)->order : malloc_usable_size(memory);
    memcpy(moved, memory, old < size ? old : size);
    spare_free(memory);
  }
  return moved;
}

void spare_heap_offer(const char *directory) {
  if (!start) {
    char *memory = mmap(NULL, SPARE_HEAP_SIZE, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED) {
      return;
    }
    start = memory;
  }
  imports_replace(directory, "free", (void *)spare_free);
  imports_replace(directory, "realloc", (void *)spare_realloc);
  imports_replace(directory, "malloc", (void *)spare_malloc);
  imports_replace(directory, "calloc", (void *)spare_calloc);
}
