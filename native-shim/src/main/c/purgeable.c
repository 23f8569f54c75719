#include "purgeable.h"

#include <errno.h>
#include <pthread.h>
#include <search.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "cache_callbacks.h"
#include "cache_ext.h"
#include "thread.h"

static const uint64_t MARK = 1;

typedef struct {
  char *start;
  size_t pages;
  enum { KEPT, OFFERED, LOST } state;
  uint64_t first_words[];
} block_t;

/* Blocks are known from a tree, not a header: nothing may be read near an unknown pointer. */
static pthread_mutex_t tree_lock = PTHREAD_MUTEX_INITIALIZER;
static void *tree;

/* 0 until the first allocation. */
static _Atomic size_t page_size;

static void lock(void) { pthread_mutex_lock(&tree_lock); }

static void unlock(void) { pthread_mutex_unlock(&tree_lock); }

static void prepare(void) {
  pthread_atfork(lock, unlock, unlock);
  page_size = (size_t)sysconf(_SC_PAGESIZE);
}

static int compare(const void *first, const void *second) {
  uintptr_t a = (uintptr_t)((const block_t *)first)->start;
  uintptr_t b = (uintptr_t)((const block_t *)second)->start;
  return (a > b) - (a < b);
}

static block_t *find(void *pointer, bool removing) {
  if (page_size == 0 || ((uintptr_t)pointer & (page_size - 1)) != 0) {
    return NULL;
  }
  block_t sought = {.start = pointer};
  lock();
  block_t **node = tfind(&sought, &tree, compare);
  block_t *block = node ? *node : NULL;
  if (block && removing) {
    tdelete(block, &tree, compare);
  }
  unlock();
  return block;
}

static _Atomic uint64_t *first_word(const block_t *block, size_t page) {
  return (_Atomic uint64_t *)(block->start + page * page_size);
}

bool purgeable_owns(void *pointer) { return find(pointer, false) != NULL; }

void *cache_purgeable_alloc(size_t size) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, prepare);
  size_t pages = size == 0 ? 1 : (size - 1) / page_size + 1;
  void *start =
      mmap(NULL, size ? size : 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  block_t *block = start == MAP_FAILED ? NULL : malloc(sizeof *block + pages * sizeof(uint64_t));
  if (block) {
    *block = (block_t){.start = start, .pages = pages, .state = KEPT};
    lock();
    bool added = tsearch(block, &tree, compare) != NULL;
    unlock();
    if (added) {
      return start; /* NOLINT(clang-analyzer-unix.Malloc): the tree has the block. */
    }
  }
  free(block);
  if (start != MAP_FAILED) {
    munmap(start, pages * page_size);
  }
  errno = fail(ENOMEM, "there is no memory, or no mapping left, for a purgeable block");
  return NULL;
}

void cache_release_cb_purgeable(void *value, void *user_data) {
  (void)user_data;
  block_t *block = find(value, true);
  if (block) {
    /* Unmapping fails if it would split a mapping and the process has too many. */
    if (munmap(block->start, block->pages * page_size) != 0) {
      madvise(block->start, block->pages * page_size, MADV_DONTNEED);
    }
    free(block);
  }
}

void cache_value_make_purgeable_cb(void *value, void *user_data) {
  (void)user_data;
  block_t *block = find(value, false);
  if (block && block->state == KEPT) {
    for (size_t page = 0; page < block->pages; page++) {
      block->first_words[page] =
          atomic_load_explicit(first_word(block, page), memory_order_relaxed);
      atomic_store_explicit(first_word(block, page), MARK, memory_order_relaxed);
    }
    block->state = OFFERED;
    madvise(block->start, block->pages * page_size, MADV_FREE); /* If it fails, the pages stay. */
  }
}

bool cache_value_make_nonpurgeable_cb(void *value, void *user_data) {
  (void)user_data;
  block_t *block = find(value, false);
  if (block && block->state == OFFERED) {
    block->state = KEPT;
    for (size_t page = 0; page < block->pages && block->state == KEPT; page++) {
      uint64_t mark = MARK;
      if (!atomic_compare_exchange_strong(first_word(block, page), &mark,
                                          block->first_words[page])) {
        block->state = LOST;
      }
    }
  }
  return !block || block->state == KEPT;
}
