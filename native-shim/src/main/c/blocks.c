/* The functions that take blocks. GCC has none, so they are called as their ABI lays them out. */
#include "instance.h"

typedef struct block {
  void *isa;
  int flags;
  int reserved;
  union {
    void (*get)(struct block *self, void *value, bool *remove);
    bool (*test)(struct block *self, void *key, void *value);
  } invoke;
} block_t;

CACHE_PUBLIC_API void cache_get(cache_t *cache, void *key, block_t *block) {
  void *value;
  if (!block) {
    fail(0, "the block is NULL");
  } else if (cache_get_and_retain(cache, key, &value) == 0) {
    bool remove = false;
    block->invoke.get(block, value, &remove);
    if (remove) {
      sought_t sought;
      keys_prepare(&cache->reader.keys, key, &sought);
      bridge_request_t request = {.op = UP_REMOVE, .value = (uintptr_t)value, .number = true};
      instance_ask_about(cache, &sought, &request);
    }
    cache_release_value(cache, value);
  }
}

static bool passes(void *key, void *value, void *context) {
  block_t *block = context;
  return block->invoke.test(block, key, value);
}

CACHE_PUBLIC_API int cache_remove_with_block(cache_t *cache, block_t *block) {
  return block ? cache_remove_if(cache, passes, block) : fail(EINVAL, "the block is NULL");
}
