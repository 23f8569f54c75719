/* A host that takes all the memory that it may. It prints how many MiB that was. */
#include <cache_ext.h>
#include <cache_private.h>

#include "check.h"

#ifdef THREAD_LOCAL_SIZE
static __thread volatile char thread_local_data[THREAD_LOCAL_SIZE];
#endif

static void **blocks;

static size_t take_all(size_t size) {
  size_t total = 0;
  for (void **block; (block = malloc(size)); total += size) {
    *block = blocks;
    blocks = block;
  }
  return total;
}

static void free_all(void) {
  while (blocks) {
    void **next = *blocks;
    free(blocks);
    blocks = next;
  }
}

static void *churn(void *cache) {
  for (uintptr_t i = 1; i < 400000; i++) {
    int code = cache_set_and_retain(cache, POINTER(i), POINTER(i), 1);
    CHECK(code == ENOMEM || (code == 0 && cache_release_value(cache, POINTER(i)) == 0));
  }
  return NULL;
}

int main(void) {
  cache_t *cache = plain_cache();
  cache_set_count_hint(cache, 1000);
#ifdef THREAD_LOCAL_SIZE
  thread_local_data[THREAD_LOCAL_SIZE - 1] = 1;
  pthread_join(start_thread(churn, cache), NULL);
#endif
  use(cache, 1);
  size_t total = take_all(16 << 20) + take_all(1 << 18) + take_all(1 << 12) + take_all(16);
  churn(cache);
  free_all();
  use(cache, 2);
  CHECK_EQUAL(cache_destroy(cache), 0);
  printf("%zu\n", total >> 20);
  return 0;
}
