#include "instance.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#include "cache_callbacks.h"
#include "kernel_files.h"
#include "purgeable.h"
#include "worker.h"

static void copy_attributes(cache_t *cache, const cache_attributes_t *given) {
  cache_attributes_t *copy = &cache->attributes;
  memcpy(copy, given, offsetof(cache_attributes_t, value_retain_cb));
  if (copy->version >= CACHE_ATTRIBUTES_VERSION_2) {
    copy->value_retain_cb = given->value_retain_cb;
  }
  if (copy->key_hash_cb == cache_key_hash_cb_integer) {
    copy->key_hash_cb = NULL;
  }
  if (copy->key_is_equal_cb == cache_key_is_equal_cb_integer) {
    copy->key_is_equal_cb = NULL;
  }
  cache->has_stock_purging = copy->value_make_purgeable_cb == cache_value_make_purgeable_cb &&
                             copy->value_make_nonpurgeable_cb == cache_value_make_nonpurgeable_cb;
}

static void prepare_reader(cache_t *cache) {
  static _Atomic uint64_t readers;
  const char *setting = getenv("LIBCACHE_FAST_PATH");
  const cache_attributes_t *callbacks = &cache->attributes;
  bool strings = callbacks->key_is_equal_cb == cache_key_is_equal_cb_cstring;
  cache->has_fast_path = !setting || strcmp(setting, "0") != 0;
  cache->reader.serial = ++readers;
  cache->reader.slot_size = strings ? sizeof(table_slot_t) : offsetof(table_slot_t, text);
  cache->reader.keys =
      (keys_t){.cache = cache,
               .callbacks = callbacks,
               .equal_to_itself = !callbacks->key_is_equal_cb || strings,
               .are_strings = strings,
               .have_string_hash = strings && callbacks->key_hash_cb == cache_key_hash_cb_cstring};
}

cache_t *instance_new(const char *name, const cache_attributes_t *attributes) {
  cache_t *cache = aligned_alloc(_Alignof(cache_t), sizeof *cache);
  char *name_copy = strdup(name);
  if (!cache || !name_copy) {
    free(cache);
    free(name_copy);
    return NULL;
  }
  memset(cache, 0, sizeof *cache);
  copy_attributes(cache, attributes);
  prepare_reader(cache);
  cache->references = 1;
  pthread_mutex_init(&cache->name_lock, NULL);
  cache->name = name_copy;
  return cache;
}

void instance_free(cache_t *cache) {
  for (tier_t *tier = cache->tiers, *next; tier; tier = next) {
    next = tier->next;
    free(tier);
  }
  columns_free(&cache->reader.columns);
  pthread_mutex_destroy(&cache->name_lock);
  free(cache->name);
  free(cache);
}

/* The engine asks only for callbacks that exist. */
static uintptr_t call_back(const cache_t *cache, uint32_t op, void *a, void *b, visit_t *visit) {
  const cache_attributes_t *callbacks = &cache->attributes;
  void *data = callbacks->user_data;
  switch (op) {
    case DOWN_EQUAL:
      return callbacks->key_is_equal_cb(a, b, data);
    case DOWN_RETAIN_KEY:
      callbacks->key_retain_cb(a, &a, data);
      return (uintptr_t)a;
    case DOWN_RELEASE_KEY:
      callbacks->key_release_cb(a, data);
      return 0;
    case DOWN_RETAIN_VALUE:
      callbacks->value_retain_cb(a, data);
      return 0;
    case DOWN_RELEASE_VALUE:
      callbacks->value_release_cb(a, data);
      return 0;
    case DOWN_RELEASE_BOTH:
      callbacks->value_release_cb(a, data);
      callbacks->key_release_cb(b, data);
      return 0;
    case DOWN_MAKE_PURGEABLE:
      callbacks->value_make_purgeable_cb(a, data);
      return 0;
    case DOWN_MAKE_NONPURGEABLE:
      return callbacks->value_make_nonpurgeable_cb(a, data);
    default:
      return visit->visitor(a, b, visit->context);
  }
}

static uint64_t call_codec(const tier_t *tier, uint32_t op, uintptr_t a, uintptr_t b, uintptr_t c) {
  const cache_codec_t *codec = &tier->codec;
  void *data = tier->cache->attributes.user_data;
  switch (op) {
    case DOWN_ENCODE_KEY:
      return codec->key_encode_cb((void *)a, (void *)b, c, data);
    case DOWN_ENCODE_VALUE:
      return codec->value_encode_cb((void *)a, (void *)b, c, data);
    case DOWN_DECODE_KEY:
      return (uintptr_t)codec->key_decode_cb((void *)a, b, data);
    default:
      return (uintptr_t)codec->value_decode_cb((void *)a, b, (cache_cost_t *)c, data);
  }
}

typedef struct {
  uintptr_t target;
  uint32_t op;
  uintptr_t a, b, c;
  uint64_t result;
} host_call_t;

static inline void call_host(void *argument) {
  host_call_t *call = argument;
  bool is_codec = call->op >= DOWN_ENCODE_KEY;
  const tier_t *tier = (const tier_t *)call->target;
  const cache_t *cache = is_codec ? tier->cache : (const cache_t *)call->target;
  bool was_hidden = races_hide(false);
  frame_t frame;
  thread_begin_callback(&frame, cache);
  call->result =
      is_codec ? call_codec(tier, call->op, call->a, call->b, call->c)
               : call_back(cache, call->op, (void *)call->a, (void *)call->b, (visit_t *)call->c);
  thread_end_callback(&frame);
  races_hide(was_hidden);
}

uint64_t instance_serve(uintptr_t target, uint32_t op, uintptr_t a, uintptr_t b, uintptr_t c) {
  cache_t *cache = (cache_t *)target;
  switch (op) {
    case DOWN_EXITING:
      engine_note_exit();
      return 0;
    case DOWN_IS_EXITING:
      return engine_is_exiting();
    case DOWN_READ:
      return kernel_files_read((const char *)a, (char *)b, c);
    case DOWN_TRIM:
      return (uint64_t)malloc_trim(0);
    case DOWN_PURGES:
      return !cache->has_stock_purging || purgeable_owns((void *)a);
    case DOWN_RECLAIM:
      return !cache->has_stock_purging || cache_value_make_nonpurgeable_cb((void *)a, NULL);
    case DOWN_RESERVE:
      return (uintptr_t)columns_reserve(&cache->reader.columns, (unsigned)a, (unsigned)b, c);
    case DOWN_GROW_DETAILS:
      return (uintptr_t)columns_grow_details(&cache->reader.columns, a);
    case DOWN_DISCARD:
      columns_discard(a, b);
      return 0;
    default: {
      /* The host's code runs on the thread that called, whose locks and data it may rely on. */
      host_call_t call = {target, op, a, b, c, 0};
      if (worker_is_this_thread()) {
        worker_call_back(call_host, &call);
      } else {
        call_host(&call);
      }
      return call.result;
    }
  }
}
