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
#include "pages.h"
#include "thread.h"

static const uint64_t MARK = 1;

typedef struct {
  pages_t pages;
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
  uintptr_t a = (uintptr_t)((const block_t *)first)->pages.start;
  uintptr_t b = (uintptr_t)((const block_t *)second)->pages.start;
  return (a > b) - (a < b);
}

static block_t *find(void *pointer, bool removing) {
  if (page_size == 0 || ((uintptr_t)pointer & (page_size - 1)) != 0) {
    return NULL;
  }
  block_t sought = {.pages.start = pointer};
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
  return (_Atomic uint64_t *)(block->pages.start + page * page_size);
}

static size_t count_of(const block_t *block) { return block->pages.size / page_size; }

bool purgeable_owns(void *pointer) { return find(pointer, false) != NULL; }

static bool add(block_t *block, size_t size) {
  block->state = KEPT;
  lock();
  bool added = pages_take(&block->pages, size);
  if (added && !tsearch(block, &tree, compare)) {
    pages_put_back(&block->pages);
    added = false;
  }
  unlock();
  return added;
}

void *cache_purgeable_alloc(size_t size) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, prepare);
  size_t count = size == 0 ? 1 : (size - 1) / page_size + 1;
  block_t *block = size > PTRDIFF_MAX ? NULL : malloc(sizeof *block + count * sizeof(uint64_t));
  if (block && add(block, count * page_size)) {
    return block->pages.start; /* NOLINT(clang-analyzer-unix.Malloc): the tree has the block. */
  }
  free(block);
  errno = fail(ENOMEM, "there is no memory, or no mapping left, for a purgeable block");
  return NULL;
}

void cache_release_cb_purgeable(void *value, void *user_data) {
  (void)user_data;
  block_t *block = find(value, true);
  if (block) {
    pages_clear(&block->pages);
    lock();
    pages_put_back(&block->pages);
    unlock();
    free(block);
  }
}

void cache_value_make_purgeable_cb(void *value, void *user_data) {
  (void)user_data;
  block_t *block = find(value, false);
  if (block && block->state == KEPT) {
    for (size_t page = 0; page < count_of(block); page++) {
      block->first_words[page] =
          atomic_load_explicit(first_word(block, page), memory_order_relaxed);
      atomic_store_explicit(first_word(block, page), MARK, memory_order_relaxed);
    }
    block->state = OFFERED;
    madvise(block->pages.start, block->pages.size, MADV_FREE); /* If it fails, the pages stay. */
  }
}

bool cache_value_make_nonpurgeable_cb(void *value, void *user_data) {
  (void)user_data;
  block_t *block = find(value, false);
  if (block && block->state == OFFERED) {
    block->state = KEPT;
    for (size_t page = 0; page < count_of(block) && block->state == KEPT; page++) {
      uint64_t mark = MARK;
      if (!atomic_compare_exchange_strong(first_word(block, page), &mark,
                                          block->first_words[page])) {
        block->state = LOST;
      }
    }
  }
  return !block || block->state == KEPT;
}
