/* The part of a cache that lives in C, and the calling of its callbacks. */
#ifndef LIBCACHE_INSTANCE_H
#define LIBCACHE_INSTANCE_H

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>

#include "bridge.h"
#include "cache_ext.h"
#include "engine.h"
#include "reader.h"
#include "thread.h"

typedef struct tier {
  const cache_t *cache;
  cache_codec_t codec;
  struct tier *next;
} tier_t;

struct cache_s {
  cache_attributes_t attributes; /* a copy, without the callbacks that change nothing */
  bool has_fast_path;
  bool has_stock_purging;
  uint64_t handle;
  _Atomic uint64_t references;
  pthread_mutex_t name_lock;
  char *name;
  tier_t *_Atomic tiers;
  reader_t reader;
};

/* What DOWN_VISIT is given. */
typedef struct {
  bool (*visitor)(void *key, void *value, void *context);
  void *context;
} visit_t;

/* Gives NULL if there is no memory. */
cache_t *instance_new(const char *name, const cache_attributes_t *attributes);
void instance_free(cache_t *cache);

/* The engine's way into C: a bridge_down_t. */
uint64_t instance_serve(uintptr_t target, uint32_t op, uintptr_t a, uintptr_t b, uintptr_t c);

/* Gives 0 if the cache can be used at all from here. */
static inline int instance_check_usable(const cache_t *cache) {
  if (!cache) {
    return fail(EINVAL, "the cache is NULL");
  }
  return engine_is_lost ? engine_fail_lost() : 0;
}

/* Gives 0 if the calling thread may also wait for the cache's lock. */
static inline int instance_check(const cache_t *cache) {
  int code = instance_check_usable(cache);
  if (code == 0 && thread_is_in_callback(cache)) {
    return fail(EDEADLK, "the cache was called from one of its own callbacks");
  }
  return code;
}

/* The same, for a call that takes a key. */
static inline int instance_check_with_key(const cache_t *cache, const void *key) {
  int code = instance_check(cache);
  return code == 0 && !key ? fail(EINVAL, "the key is NULL, as is the integer 0") : code;
}

/* Sends a request about this cache to the engine, which may then free the cache on any thread. */
static inline int instance_ask(const cache_t *cache, bridge_request_t *request) {
  request->handle = cache->handle;
  races_release(cache);
  int code = engine_call(request);
  races_acquire(cache);
  return code;
}

/* The same, about a key. */
static inline int instance_ask_about(const cache_t *cache, const sought_t *key,
                                     bridge_request_t *request) {
  request->key = (uintptr_t)key->pointer;
  request->hash = key->hash;
  memcpy(&request->text, key->text, key->size < TEXT_MOST ? key->size : TEXT_MOST);
  int code = instance_ask(cache, request);
  if (request->slot) {
    reader_expect_release(&cache->reader, (int32_t)request->slot);
  }
  return code;
}

#endif
