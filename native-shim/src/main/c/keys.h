/* How a cache hashes and compares keys. */
#ifndef LIBCACHE_KEYS_H
#define LIBCACHE_KEYS_H

#include "cache.h"
#include "text.h"
#include "thread.h"

typedef struct {
  const cache_t *cache;
  const cache_attributes_t *callbacks; /* without those for integers, which change nothing */
  bool equal_to_itself;                /* whether a key can be matched by its address */
  bool are_strings;
  bool have_string_hash; /* whether both callbacks are the stock ones for strings */
} keys_t;

/* A caller's key. It must not be copied. */
typedef struct {
  void *pointer;
  const char *text; /* a string's bytes, with zeros after them if they are under TEXT_LEAST */
  size_t size;      /* of the text with its terminator, or 0 if it is not a string */
  uint64_t padded;
  uint32_t hash;
} sought_t;

/* Makes every bit of a hash count, however weak it is. The engine's Index.mix does the same. */
static inline uint32_t keys_mix(uint64_t hash) {
  hash = (hash ^ (hash >> 32)) * 0x9e3779b97f4a7c15U;
  return (uint32_t)(((hash ^ (hash >> 32)) * 0x9e3779b97f4a7c15U) >> 32);
}

__attribute__((always_inline)) static inline void keys_prepare(const keys_t *keys, void *key,
                                                               sought_t *sought) {
  sought->pointer = key;
  sought->text = key;
  sought->size = keys->are_strings ? strlen(key) + 1 : 0;
  if (sought->size - 1 < TEXT_LEAST - 1) {
    sought->padded = text_pad(key, sought->size);
    sought->text = (const char *)&sought->padded;
    sought->size = TEXT_LEAST;
  }
  if (keys->have_string_hash && text_is_short(sought->size)) {
    sought->hash = text_hash(sought->text, sought->size);
  } else if (keys->callbacks->key_hash_cb) {
    frame_t frame;
    thread_begin_callback(&frame, keys->cache);
    sought->hash = keys_mix(keys->callbacks->key_hash_cb(key, keys->callbacks->user_data));
    thread_end_callback(&frame);
  } else {
    sought->hash = keys_mix((uintptr_t)key);
  }
}

static inline bool keys_equal(const keys_t *keys, void *stored, void *sought) {
  frame_t frame;
  thread_begin_callback(&frame, keys->cache);
  bool equal = keys->callbacks->key_is_equal_cb(stored, sought, keys->callbacks->user_data);
  thread_end_callback(&frame);
  return equal;
}

#endif
