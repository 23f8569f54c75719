/* cache.h, and the references to a cache that decide when it is freed. */
#include <stdlib.h>
#include <string.h>

#include "cache_private.h"
#include "instance.h"

static const char ABSENT_KEY[] = "the key is not in the cache";

static int create(const char *name, const cache_attributes_t *attrs, cache_t **cache_out) {
  int code = engine_is_lost ? engine_fail_lost() : engine_start(instance_serve);
  if (code != 0) {
    return code;
  }
  cache_t *cache = instance_new(name, attrs);
  if (!cache) {
    return fail(ENOMEM, "there is no memory for another cache");
  }
  bridge_request_t request = {.op = UP_CREATE,
                              .key = (uintptr_t)cache,
                              .value = (uintptr_t)&cache->attributes,
                              .number = cache->reader.slot_size};
  code = instance_ask(cache, &request);
  if (code != 0) {
    instance_free(cache);
    return code;
  }
  cache->handle = request.handle;
  *cache_out = cache;
  return 0;
}

int cache_create(const char *name, const cache_attributes_t *attrs, cache_t **cache_out) {
  if (!name || !attrs || !cache_out) {
    return fail(EINVAL, !name    ? "the name is NULL"
                        : !attrs ? "the attributes are NULL"
                                 : "cache_out is NULL");
  }
  int saved_errno = errno;
  int code = create(name, attrs, cache_out);
  errno = saved_errno;
  return code;
}

static int set(cache_t *cache, void *key, void *value, cache_cost_t cost, uint64_t milliseconds) {
  int code = instance_check_with_key(cache, key);
  if (code != 0) {
    return code;
  }
  sought_t sought;
  keys_prepare(&cache->reader.keys, key, &sought);
  bridge_request_t request = {
      .op = UP_SET, .value = (uintptr_t)value, .number = cost, .milliseconds = milliseconds};
  return instance_ask_about(cache, &sought, &request);
}

int cache_set_and_retain(cache_t *cache, void *key, void *value, cache_cost_t cost) {
  return set(cache, key, value, cost, 0);
}

int cache_set_and_retain_with_ttl(cache_t *cache, void *key, void *value, cache_cost_t cost,
                                  uint64_t milliseconds) {
  return set(cache, key, value, cost, milliseconds);
}

int cache_get_and_retain(cache_t *cache, void *key, void **value_out) {
  if (!value_out) {
    return fail(EINVAL, "value_out is NULL");
  }
  int code = instance_check_with_key(cache, key);
  if (code != 0) {
    *value_out = NULL;
    return code;
  }
  sought_t sought;
  keys_prepare(&cache->reader.keys, key, &sought);
  answer_t answer =
      cache->has_fast_path ? reader_get(&cache->reader, &sought, value_out) : READER_IN_DOUBT;
  races_acquire(cache);
  if (answer == READER_HIT) {
    reader_count(&cache->reader, READER_HIT);
    return 0;
  }
  if (answer == READER_MISS && !cache->tiers) {
    reader_count(&cache->reader, READER_MISS);
    *value_out = NULL;
    return fail(ENOENT, ABSENT_KEY);
  }
  bridge_request_t request = {.op = UP_GET};
  code = instance_ask_about(cache, &sought, &request);
  *value_out = (void *)request.value;
  return code == ENOENT ? fail(code, ABSENT_KEY) : code;
}

/* Sends a request after which an abandoned cache may have come to its end. */
static int ask_and_maybe_free(cache_t *cache, bridge_request_t *request) {
  int code = instance_ask(cache, request);
  if (code == 0 && request->number) {
    instance_free(cache);
  }
  return code;
}

int cache_release_value(cache_t *cache, void *value) {
  int code = instance_check(cache);
  races_release(cache);
  if (code != 0 || (cache->has_fast_path && reader_release(&cache->reader, value))) {
    return code;
  }
  code =
      ask_and_maybe_free(cache, &(bridge_request_t){.op = UP_RELEASE, .value = (uintptr_t)value});
  switch (code) {
    case ENOENT:
      return fail(code, "the value is not in the cache");
    case EOVERFLOW:
    case EINVAL:
      return fail(code, "the value was released more often than it was retained");
    default:
      return code;
  }
}

int cache_remove(cache_t *cache, void *key) {
  int code = instance_check_with_key(cache, key);
  if (code != 0) {
    return code;
  }
  sought_t sought;
  keys_prepare(&cache->reader.keys, key, &sought);
  code = instance_ask_about(cache, &sought, &(bridge_request_t){.op = UP_REMOVE});
  return code == ENOENT ? fail(code, ABSENT_KEY) : code;
}

int cache_remove_all(cache_t *cache) {
  int code = instance_check(cache);
  return code != 0 ? code : instance_ask(cache, &(bridge_request_t){.op = UP_REMOVE_ALL});
}

int cache_remove_if(cache_t *cache, bool (*test)(void *key, void *value, void *context),
                    void *context) {
  int code = instance_check(cache);
  if (code != 0 || !test) {
    return code != 0 ? code : fail(EINVAL, "the test is NULL");
  }
  visit_t visit = {test, context};
  return instance_ask(cache, &(bridge_request_t){.op = UP_REMOVE_IF, .value = (uintptr_t)&visit});
}

static int drop_reference(cache_t *cache) {
  races_release(cache);
  if (atomic_fetch_sub(&cache->references, 1) != 1) {
    return 0;
  }
  int code = instance_check(cache);
  if (code == 0) {
    code = ask_and_maybe_free(cache, &(bridge_request_t){.op = UP_ABANDON});
  }
  if (code != 0) {
    atomic_fetch_add(&cache->references, 1);
  }
  return code;
}

int cache_destroy(cache_t *cache) {
  bridge_request_t request = {.op = UP_VACATE};
  int code = instance_check(cache);
  if (code != 0 || (code = instance_ask(cache, &request)) != 0) {
    return code;
  }
  return request.number ? drop_reference(cache) : fail(EAGAIN, "values are still held");
}

void cache_retain(cache_t *cache) {
  if (cache) {
    atomic_fetch_add(&cache->references, 1);
  }
}

void cache_release(cache_t *cache) {
  if (cache) {
    drop_reference(cache);
  }
}
